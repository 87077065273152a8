/** Python: TLV lists and key/value lines. */
export default String.raw`
@dataclass
class Entry:
    """A value that is known by its key on the wire."""

    key: int | str
    field: Field
    repeats: bool = False


@dataclass
class Entries(Field):
    """Keyed values until the bytes end. Those not listed go to "unknown"."""

    entries: Mapping[str, Entry]

    @property
    @abstractmethod
    def unknown(self) -> tuple[str, Field]:
        """Return the name of an unknown entry's key, and the field of its value."""

    @abstractmethod
    def read_entry(self, reader: Reader) -> tuple[Any, Extent | None] | None:
        """Read up to a value. Return its key, and its extent if it has one."""

    @abstractmethod
    def write_entry(self, writer: Writer, key: Any, data: bytes | None) -> None:
        """Write a key and the bytes of its value."""

    def read(self, reader: Reader) -> Any:
        values: Fields = {}
        while reader.at < reader.end and not reader.short:
            start = reader.at
            head = self.read_entry(reader)
            if head is None:
                break
            self.read_value(reader, values, *head)
            if reader.at == start:
                break
        return values

    def read_value(
        self, reader: Reader, values: Fields, key: Any, size: Extent | None
    ) -> None:
        """Read one value. A second one under the same key never replaces the first."""
        for name, entry in self.entries.items():
            if size and entry.key == key and (entry.repeats or name not in values):
                path = name
                if entry.repeats:
                    path += f"[{len(values.setdefault(name, []))}]"
                value = reader.named(path, Sized(size, entry.field))
                if value is not MISSING and entry.repeats:
                    values[name].append(value)
                elif value is not MISSING:
                    values[name] = value
                return
        key_name, field = self.unknown
        others = values.setdefault("unknown", [])
        path = f"unknown[{len(others)}].value"
        value = reader.named(path, Sized(size, field)) if size else MISSING
        others.append({key_name: key} | ({} if value is MISSING else {"value": value}))

    def write(self, writer: Writer, value: Any) -> None:
        values = given_values(writer, value, [*self.entries, "unknown"])
        # Unknown entries come last, since one of them may repeat a known key.
        for name in sorted(values, key=lambda name: name == "unknown"):
            writer.path.append(name)
            entry = self.entries.get(name)
            items = [values[name]] if entry and not entry.repeats else values[name]
            if not isinstance(items, list | tuple):
                writer.expected("a list", items)
            for item in items:
                self.write_value(writer, entry, item)
            writer.path.pop()

    def write_value(self, writer: Writer, entry: Entry | None, item: Any) -> None:
        """Write one value of an entry, or one unknown entry."""
        if entry:
            self.write_entry(writer, entry.key, writer.bytes_of(entry.field, item))
            return
        key_name, field = self.unknown
        other = given_values(writer, item, [key_name, "value"])
        data = writer.bytes_of(field, other["value"]) if "value" in other else None
        self.write_entry(writer, other.get(key_name, MISSING), data)


@dataclass
class Tlv(Entries):
    """Entries of a type, a length and a value."""

    # The fields "type" and "length", in wire order.
    head: Mapping[str, Field]
    # What the length has over the size of the value.
    add: int = 0

    @property
    def unknown(self) -> tuple[str, Field]:
        return "type", Bytes(Rest())

    def read_entry(self, reader: Reader) -> tuple[Any, Extent | None] | None:
        head = Struct(self.head).read(reader)
        if reader.short:
            return None
        size = as_count(reader, head.get("length", math.nan) - self.add)
        return None if size is None else (head.get("type"), Fixed(size))

    def write_entry(self, writer: Writer, key: Any, data: bytes | None) -> None:
        head = {"type": key, "length": len(data or b"") + self.add}
        Struct(self.head).write(writer, head)
        writer.data += data or b""


@dataclass
class KeyValues(Entries):
    """Lines of a key, a mark and a value. The last line may lack its end."""

    between: bytes
    end: bytes

    @property
    def unknown(self) -> tuple[str, Field]:
        return "key", Text(Rest())

    def read_entry(self, reader: Reader) -> tuple[Any, Extent | None] | None:
        line, end, _ = reader.data[reader.at : reader.end].partition(self.end)
        key, between, _ = line.partition(self.between)
        reader.at += len(key + (between or end))
        size = Until(self.end) if end else Rest()
        return key.decode("latin-1"), size if between else None

    def write_entry(self, writer: Writer, key: Any, data: bytes | None) -> None:
        name = writer.bytes_of(Text(Rest()), key)
        line = name if data is None else name + self.between + data
        if self.between in name or (line + self.end).find(self.end) < len(line):
            writer.refuse("holds a mark that would end it")
        writer.data += line + self.end
`;
