/** Python: fields that are made of other fields. */
export default String.raw`
def given_values(writer: Writer, given: Any, known: Sequence[str]) -> Fields:
    """Copy some values. One that belongs to no field is usually a typing mistake."""
    if not isinstance(given, Mapping):
        writer.expected("a dict", given)
    for name in given:
        if name not in known:
            writer.refuse(f"there is no field {name!r}; there are {list(known)}")
    return {name: value for name, value in given.items() if value is not None}  #: !Separated
    return dict(given)  #: Separated


def shown(fields: Mapping[str, Field]) -> list[str]:
    """Return the names of the fields that have a value in the message."""
    return [name for name, field in fields.items() if not field.hidden]


def complete(writer: Writer, fields: Mapping[str, Field]) -> None:
    """Add to the writer's scope the values that need not be given."""
    values = writer.scope
    for name, field in fields.items():  #: implies
        if name in values:
            writer.path.append(name)
            values.update(field.implied(writer, values[name]))
            writer.path.pop()
    for name, field in fields.items():
        value = values.pop(name, MISSING)
        if field.follows:  #: follows
            actual = writer.reread(field, b"")
            if MISSING not in (value, actual) and field.normalise(value) != actual:
                writer.refuse(f"the fields before {name} make it {actual!r}")
            value = actual
        if value is MISSING:  #: defaults
            value = field.default(writer)
        if value is not MISSING:
            values[name] = field.normalise(value)


@dataclass
class Struct(Field):
    """Named fields in a row."""

    fields: Mapping[str, Field]

    def read_into(self, reader: Reader, values: Fields) -> None:
        """Read the fields as far as the bytes go."""
        outer, reader.scope = reader.scope, values
        for name, field in self.fields.items():
            value = reader.named(name, field)
            if value is not MISSING and not field.hidden:
                values[name] = value
            if reader.short:
                break
        reader.scope = outer

    def read(self, reader: Reader) -> Any:
        values: Fields = {}
        self.read_into(reader, values)
        return values

    def write(self, writer: Writer, value: Any) -> None:
        outer = writer.scope
        writer.scope = given_values(writer, value, shown(self.fields))
        complete(writer, self.fields)
        self.write_scope(writer)
        writer.scope = outer

    def write_scope(self, writer: Writer) -> None:
        """Write the values in the writer's scope."""
        for name, field in self.fields.items():
            writer.named(name, field, writer.scope.get(name, MISSING))


@dataclass
class Array(Field):
    """Elements of one kind. Without a count, they fill the bytes that are left."""

    element: Field
    count: Count | None = None  #: Array.count
    # There are as many as are whole, and no more than this.  #: Array.up_to
    up_to: int | None = None  #: Array.up_to

    def read(self, reader: Reader) -> Any:
        count: int | None = None  #: Array.count
        if self.count:  #: Array.count
            count = self.count.read(reader)
            if count is None:
                return MISSING
        values: list[Any] = []
        while reader.at < reader.end:  #: !Array.count
        while reader.at < reader.end if count is None else len(values) < count:  #: Array.count
            if len(values) == self.up_to:  #: Array.up_to
                break
            start = reader.at
            known = len(reader.errors)  #: Array.up_to
            value = reader.named(f"[{len(values)}]", self.element)
            if reader.short and self.up_to:  #: Array.up_to
                reader.short, reader.at = False, start
                del reader.errors[known:]
            if reader.short or reader.at == start:
                break
            values.append(None if value is MISSING else value)
        return values

    def write(self, writer: Writer, value: Any) -> None:
        if not isinstance(value, list | tuple):
            writer.expected("a list", value)
        if self.up_to and len(value) > self.up_to:  #: Array.up_to
            writer.expected(f"at most {self.up_to} of them", len(value))
        if self.count:  #: Array.count
            self.count.write(writer, len(value))
        for index, each in enumerate(value):
            writer.named(f"[{index}]", self.element, each)

    def implied(self, writer: Writer, value: Any) -> Fields:  #: countedArrays
        if isinstance(self.count, CountIn) and isinstance(value, list | tuple):
            return {self.count.name: writer.scope.get(self.count.name, len(value))}
        return {}


@dataclass
class Chain(Field):
    """Elements for as long as the bit "more" is set in the first byte of each."""

    element: Field
    more: int

    def read(self, reader: Reader) -> Any:
        values: list[Any] = []
        while True:
            start = reader.at
            value = reader.named(f"[{len(values)}]", self.element)
            if reader.short or reader.at == start:
                return values
            values.append(None if value is MISSING else value)
            if not reader.data[start] & self.more:
                return values

    def write(self, writer: Writer, value: Any) -> None:
        if not isinstance(value, list | tuple) or not value:
            writer.expected("one or more in a list", value)
        for index, each in enumerate(value):
            start = len(writer.data)
            writer.named(f"[{index}]", self.element, each)
            writer.data[start] |= self.more
        writer.data[start] &= ~self.more


@dataclass
class Reserved(Wrapper):
    """A field that is left out of the message, and written with a fixed value."""

    value: Any = 0
    hidden = True

    def write(self, writer: Writer, value: Any) -> None:
        self.field.write(writer, self.value)


@dataclass
class Default(Wrapper):
    """A field with a value for when encoding is given none."""

    value: Any

    def __post_init__(self) -> None:  #: follows
        self.follows = self.field.follows

    def default(self, writer: Writer) -> Any:
        return self.value


@dataclass
class CountOf(Wrapper):
    """A number that is by default the length of another field."""

    name: str

    def default(self, writer: Writer) -> Any:
        values = writer.scope.get(self.name)
        return len(values) if isinstance(values, list | tuple | bytes | str) else 0


class Trailing(Wrapper):
    """A field that is there if bytes are left."""

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.hidden = field.hidden

    def read(self, reader: Reader) -> Any:
        return self.field.read(reader) if reader.at < reader.end else MISSING

    def write(self, writer: Writer, value: Any) -> None:
        if value is MISSING:
            writer.omitted = writer.omitted or ".".join(writer.path)
        else:
            self.field.write(writer, value)

    def default(self, writer: Writer) -> Any:  #: defaults
        return MISSING


@dataclass
class Conditional(Wrapper):
    """A field that is there if an earlier one is set."""

    when: str
    # The earlier field is a bit that encoding sets.  #: Conditional.sets_flag
    sets_flag: bool = False  #: Conditional.sets_flag

    def __post_init__(self) -> None:
        self.hidden = self.field.hidden

    def read(self, reader: Reader) -> Any:
        is_there = is_set(reader.value_of(self.when))
        return self.field.read(reader) if is_there else MISSING

    def write(self, writer: Writer, value: Any) -> None:
        if is_set(writer.value_of(self.when)):
            self.field.write(writer, value)
        elif value is not MISSING:
            writer.refuse(f"has a value, but {self.when} is not set")

    def default(self, writer: Writer) -> Any:  #: defaults
        is_there = is_set(writer.value_of(self.when))
        return self.field.default(writer) if is_there else MISSING

    def implied(self, writer: Writer, value: Any) -> Fields:  #: Conditional.sets_flag
        values = self.field.implied(writer, value)
        if self.sets_flag and self.when not in writer.scope:
            values[self.when] = True
        return values


@dataclass
class Separated(Wrapper):
    """A field between a separator and the next one. An empty one is None."""

    separator: bytes

    def read(self, reader: Reader) -> Any:
        found = reader.take(1)
        if found is None:
            return MISSING
        if found != self.separator:
            reader.complain(f"expected {self.separator!r} before it")
        data = Before(self.separator).take(reader)
        return reader.whole(self.field, data) if data else None

    def write(self, writer: Writer, value: Any) -> None:
        writer.data += self.separator
        if value is not None and value is not MISSING:
            Before(self.separator).put(writer, writer.bytes_of(self.field, value))


@dataclass
class Choice(Field):
    """One of several fields, chosen by an earlier value, or else "default"."""

    by: str
    cases: Mapping[str, Field]

    def read(self, reader: Reader) -> Any:
        key = as_key(reader.value_of(self.by))
        field = self.cases.get(key, self.cases.get("default"))
        if field is None:
            reader.complain(f"there is no case for {key!r}")
            return MISSING
        return field.read(reader)

    def write(self, writer: Writer, value: Any) -> None:
        key = as_key(writer.value_of(self.by))
        field = self.cases.get(key, self.cases.get("default"))
        if field is None:
            writer.refuse(f"there is no case for {key!r}")
        field.write(writer, value)


@dataclass
class FirstOf(Field):
    """The first field that the bytes fit, or in encoding, that takes the value."""

    options: Sequence[Field]
    # A field fits only if it takes all the bytes left.  #: FirstOf.greedy
    greedy: bool = False  #: FirstOf.greedy

    def read(self, reader: Reader) -> Any:
        start, known = reader.at, len(reader.errors)
        carried = reader.carried  #: Carries
        for field in self.options:
            reader.at, reader.short = start, False
            reader.carried = carried  #: Carries
            del reader.errors[known:]
            value = field.read(reader)
            if self.greedy and reader.at < reader.end:  #: FirstOf.greedy
                continue
            if len(reader.errors) == known:
                break
        return MISSING if field.hidden else value

    def write(self, writer: Writer, value: Any) -> None:
        refusals = []
        for field in self.options:
            if field.hidden != (value is MISSING):
                continue
            trial = copy.copy(writer)
            trial.data, trial.path = bytearray(), list(writer.path)
            try:
                field.write(trial, value)
            except EncodeError as error:
                refusals.append(str(error))
                continue
            writer.data += trial.data
            writer.omitted = trial.omitted  #: Trailing
            return
        raise EncodeError("; or ".join(refusals) or writer.located("needs a value"))

    def normalise(self, value: Any) -> Any:  #: firstOfNames
        for field in self.options:
            if isinstance(value, int | float):
                value = field.normalise(value)
        return value
`;
