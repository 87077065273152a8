/** Python: fields that follow from an earlier field, by a rule or a table. */
export default String.raw`
class Derived(Field):
    """A value that takes no bytes."""

    follows = True  #: follows

    def write(self, writer: Writer, value: Any) -> None:
        """Write nothing."""


@dataclass
class BitsOf(Derived):
    """Bits of some earlier bytes, lowest first. The last mask repeats."""

    of: str
    masks: Sequence[int]

    def read(self, reader: Reader) -> Any:
        data = reader.value_of(self.of)
        if not isinstance(data, bytes):
            reader.complain(f"{self.of} is not bytes")
            return MISSING
        value = width = 0
        for at, byte in enumerate(data):
            mask = self.masks[min(at, len(self.masks) - 1)]
            for bit in range(mask.bit_length()):
                if mask >> bit & 1:
                    value |= (byte >> bit & 1) << width
                    width += 1
        if value >> 53:
            reader.complain("it has more than 53 bits")
            return MISSING
        return value


def row_of(table: Mapping[str, Any], key: Any) -> Any:
    """Look a value up. For bytes, take the longest key in hex that they start with."""
    text = key[:32].hex() if isinstance(key, bytes) else as_key(key)
    while isinstance(key, bytes) and text and text not in table:
        text = text[:-2]
    return table.get(text, table.get("default", MISSING))


@dataclass
class Lookup(Derived):
    """What a table has for the value of an earlier field."""

    by: str
    table: Mapping[str, Any]

    def read(self, reader: Reader) -> Any:
        return row_of(self.table, reader.value_of(self.by))


@dataclass
class SumOf(Derived):
    """Earlier fields, each times its factor, added up. Encoding ignores it."""

    factors: Mapping[str, float]
    follows = False  #: follows

    def read(self, reader: Reader) -> Any:
        total: float = 0
        for name, factor in self.factors.items():
            total += as_number(reader.value_of(name)) * factor
        return total


@dataclass
class ScaledBy(Field):
    """A number whose factor depends on an earlier field."""

    field: Field
    by: str
    factors: Mapping[str, float]

    def read(self, reader: Reader) -> Any:
        factor = row_of(self.factors, reader.value_of(self.by))
        raw = self.field.read(reader)
        if not isinstance(raw, int | float) or factor == 1:
            return raw
        if factor is MISSING:
            reader.complain(f"there is no factor for this {self.by}")
            return MISSING
        times, _, over = decimal_terms(factor, 0)
        return float(raw) * times / over

    def write(self, writer: Writer, value: Any) -> None:
        factor = row_of(self.factors, writer.value_of(self.by))
        if isinstance(value, int | float) and factor != 1:
            if factor is MISSING:
                writer.refuse(f"there is no factor for this {self.by}")
            times, _, over = decimal_terms(factor, 0)
            value = float(value) * over / times
            if math.isclose(value, nearest(value), rel_tol=1e-14):
                value = nearest(value)
        self.field.write(writer, value)


@dataclass
class CheckOf(Wrapper):
    """A number that repeats an earlier one."""

    of: str
    # With a modulus, it is this number minus the earlier one.  #: CheckOf.modulus
    base: int = 0  #: CheckOf.modulus
    modulus: int | None = None  #: CheckOf.modulus
    hidden = True

    def wanted(self, cursor: Cursor) -> float:
        """Return what the number must be."""
        number = as_number(cursor.value_of(self.of))
        if self.modulus:  #: CheckOf.modulus
            return (self.base - number) % self.modulus
        return number

    def read(self, reader: Reader) -> Any:
        value = self.field.read(reader)
        if value is not MISSING and value != self.wanted(reader):
            reader.complain(f"does not agree with {self.of}")
        return value

    def write(self, writer: Writer, value: Any) -> None:
        self.field.write(writer, self.wanted(writer))
`;
