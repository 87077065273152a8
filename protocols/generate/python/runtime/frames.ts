/** Python: messages, the frames around them, and the definition that holds both. */
export default String.raw`
# A search for a frame gives its size, or one of these. A negative size is that of a
# doubtful frame, such as one with a wrong checksum.
NONE, MORE = 0, sys.maxsize


@dataclass
class Window:
    """The bytes in which a frame is looked for, and what is known about them."""

    direction: Direction | None
    max_size: int
    data: bytes = b""
    # The position follows a frame or a pause, not noise.
    in_sync: bool = True
    # The position lies within a doubtful frame.  #: Definition.framing
    inside: bool = False  #: Definition.framing
    # For how many seconds nothing has followed the bytes.  #: Definition.framing
    quiet: float = 0  #: Definition.framing
    stream: Literal["open", "paused", "closed"] = "open"

    def wait(self, at: int) -> int:
        """Return the verdict on a frame that is not all there."""
        may_grow = self.stream == "open" and len(self.data) - at < self.max_size
        return MORE if may_grow else NONE


def value_at(value: Any, path: str) -> Any:
    """Follow names with dots between them. A path through a list gives a list."""
    if isinstance(value, list):
        return [value_at(each, path) for each in value]
    name, _, rest = path.partition(".")
    inner = value.get(name) if isinstance(value, dict) else None
    return value_at(inner, rest) if rest else inner


def agree(found: Any, wanted: Any) -> bool:
    """Compare two values. A list agrees with its length, and None with anything."""
    if found is None or wanted is None:
        return True
    if isinstance(found, list | bytes) and isinstance(wanted, int | float):
        return len(found) == wanted
    if isinstance(found, list) and isinstance(wanted, list):
        return len(found) == len(wanted) and all(map(agree, found, wanted))
    if isinstance(found, dict) and isinstance(wanted, dict):
        return all(agree(each, wanted.get(name)) for name, each in found.items())
    return bool(found == wanted)


@dataclass
class Agreement:
    """Two fields that must agree."""

    own: str
    other: str
    of_request: bool = False


@dataclass
class Message:
    """One message, and its place in an exchange."""

    name: str
    fields: Mapping[str, Field]
    # The value of each selector.
    id: tuple[Any, ...] = ()
    # Or a range of values, and the field that gets the distance from its start.  #: Message.ids
    ids: tuple[range, str] | None = None  #: Message.ids
    role: Literal["request", "reply"] | None = None
    direction: Direction | None = None
    # The requests that it answers. "*" is any.
    answers: Sequence[str] = ()
    # It is the reply to the request of the same name.  #: Message.own_reply
    own_reply: bool = False  #: Message.own_reply
    # It says that its request failed.  #: Message.fails
    fails: bool = False  #: Message.fails
    # It reads all the frames that are no other message.
    catch_all: bool = False
    # A frame may be longer than its fields.  #: Message.partial
    partial: bool = False  #: Message.partial
    agrees: Sequence[Agreement] = ()  #: Message.agrees
    # Only the waiting request tells it from other replies.  #: Message.anonymous
    anonymous: bool = False  #: Message.anonymous
    # With no request waiting, it looks like another reply.  #: Message.ambiguous
    ambiguous: bool = False  #: Message.ambiguous
    # Fields that find its end, whatever its values are.  #: Message.outline
    outline: Mapping[str, Field] | None = None  #: Message.outline

    def disagreement(self, fields: Fields, request: Frame | None) -> str | None:  #: Message.agrees
        """Return the error for the first pair of fields that do not agree."""
        asked = request.fields if request else {}
        for each in self.agrees:
            wanted = value_at(asked if each.of_request else fields, each.other)
            if not agree(value_at(fields, each.own), wanted):
                whose = "the request's " if each.of_request else ""
                return f"{each.own}: does not agree with {whose}{each.other}"
        return None

    def is_possible(self, waiting: str | None) -> bool:  #: Message.anonymous
        """Tell whether it may come while some request waits, or none does."""
        if waiting is None and self.ambiguous:  #: Message.ambiguous
            return False
        return not self.anonymous or waiting is None or waiting in self.answers


def preferring(messages: Sequence[Message], likely: Direction) -> list[Message]:
    """Put the messages first that can go in the likelier direction."""
    return sorted(messages, key=lambda each: each.direction not in (None, likely))


@dataclass
class Reading:
    """A frame, read as one message."""

    message: Message
    reader: Reader
    # The bytes of the body that the fields did not take.
    left_over: int = 0

    @property
    def fits(self) -> bool:
        """Tell whether the message took the whole body, with no error."""
        return not self.reader.errors and not self.left_over

    @property  #: frameTypes
    def is_known(self) -> bool:  #: frameTypes
        """Tell whether it fits, and is not the message that takes anything."""
        return self.fits and not self.message.catch_all


@dataclass
class Length:
    """The part that says how long the body is."""

    name: str
    # What its value has over the size of the body.
    overhead: int = 0
    maximum: float = math.inf
    # It also counts the parts from this one up to the body.  #: Length.start
    start: str = BODY  #: Length.start

    def body_end(self, reader: Reader) -> int | None:
        """Return where the body ends, unless the value is absurd."""
        value = reader.framing.get(self.name, math.nan)
        end = reader.at + value - self.overhead  #: !Length.start
        end = reader.offsets[self.start] + value - self.overhead  #: Length.start
        is_valid = value <= self.maximum and end >= reader.at and is_whole(end)
        return int(end) if is_valid else None


@dataclass
class FrameType:
    """The parts around a body, and the messages that the body can be."""

    head: Mapping[str, Field]
    tail: Mapping[str, Field]
    messages: Sequence[Message]
    tail_size: int = 0
    # The parts that say which message it is.
    selectors: Sequence[str] = ()
    length: Length | None = None  #: Length
    checksums: Sequence[Checksum] = ()  #: Checksum
    # Its constants tell a damaged frame from noise.  #: FrameType.marked
    marked: bool = False  #: FrameType.marked
    # It has no checksum in a protocol that has.  #: FrameType.doubtful
    doubtful: bool = False  #: FrameType.doubtful
    # The waiting request decides among some of its replies.  #: FrameType.by_request
    by_request: bool = False  #: FrameType.by_request
    # Each byte of the body is two ASCII hex digits.  #: FrameType.hex_body
    hex_body: bool = False  #: FrameType.hex_body

    def __post_init__(self) -> None:
        # The parts that encoding works out, and those that are fields of the message.
        self.computed = set(self.selectors)
        if self.length:  #: Length
            self.computed.add(self.length.name)
        self.computed.update(checksum.name for checksum in self.checksums)  #: Checksum
        parts = {**self.head, **self.tail}
        self.fields = {name: parts[name] for name in parts if name not in self.computed}
        self.catch_all = [message for message in self.messages if message.catch_all]
        self.by_id: dict[tuple[Any, ...], list[Message]] = {}
        for message in self.messages:
            if message.ids:  #: Message.ids
                for value in message.ids[0]:
                    self.by_id.setdefault((value,), []).append(message)
                continue
            if not message.catch_all:
                values = zip(self.selectors, message.id, strict=True)
                key = tuple(parts[name].normalise(value) for name, value in values)
                self.by_id.setdefault(key, []).append(message)

    def candidates(self, reader: Reader, likely: Direction) -> list[Message]:
        """Return the messages with the id that was just read, in the order to try."""
        key = tuple(reader.framing.get(name) for name in self.selectors)
        return preferring(self.by_id.get(key, ()), likely)

    def read_parts(self, reader: Reader, parts: Mapping[str, Field], then: str) -> None:
        """Read the head or the tail, and note where each part starts."""
        for name, field in parts.items():
            reader.offsets[name] = reader.at
            value = reader.named(name, field)
            if value is not MISSING and not field.hidden:
                values = reader.framing if name in self.computed else reader.fields
                values[name] = value
            if reader.short:
                return
        reader.offsets[then] = reader.at

    def is_sound(self, reader: Reader) -> bool:
        """Tell whether the frame that was just read can be trusted."""
        return not reader.errors  #: !Checksum
        return not reader.errors and all(c.is_right(reader) for c in self.checksums)  #: Checksum

    def tail_start(self, content: bytes) -> int:
        """Return where the tail starts, counted back from the end of a frame."""
        for field in self.tail.values():  #: Digits
            if isinstance(field, Digits):
                return len(content) - self.tail_size - field.size_in(content)
        return len(content) - self.tail_size

    def has_head(self, content: bytes) -> bool:  #: frameTypes
        """Tell whether some content starts as this type of frame does."""
        reader = Reader(content)
        self.read_parts(reader, self.head, BODY)
        return not reader.errors

    def intact_size(self, content: bytes) -> int | None:  #: intact
        """Return the size of the frame in some content, if all its parts are right."""
        reader = Reader(content)
        self.read_parts(reader, self.head, BODY)
        if reader.errors:
            return None
        end: int | None = self.tail_start(content)
        if self.length:  #: Length
            end = self.length.body_end(reader)
        if end is None or not reader.at <= end <= len(content):
            return None
        reader.at = end
        self.read_parts(reader, self.tail, END)
        return reader.at if self.is_sound(reader) else None

    def cut(self, window: Window, reader: Reader, exchange: "Exchange") -> int:  #: unframed
        """Look for a frame where the reader is."""
        at = reader.at
        if self.doubtful and not window.in_sync:  #: FrameType.doubtful
            return NONE
        self.read_parts(reader, self.head, BODY)
        if reader.errors:
            return window.wait(at) if reader.short and len(reader.errors) == 1 else NONE
        if self.length:  #: Length
            return self.cut_tail(window, reader, at, self.length.body_end(reader))
        if self.by_id:  #: unmeasured
            return self.cut_body(window, reader, at, exchange)
        return self.cut_tail(window, reader, at, reader.at)

    def cut_body(  #: unmeasured
        self, window: Window, head: Reader, at: int, exchange: "Exchange"
    ) -> int:
        """Find the end of a frame that has no length, by the fields of its message."""
        # A checksum is better proof than the values of the fields.  #: Checksum
        checked = bool(self.checksums and self.selectors)  #: Checksum
        checked = False  #: !Checksum
        doubtful = NONE
        messages = self.candidates(head, exchange.likely(window.direction))
        messages = exchange.possible(messages, head.fields) or messages  #: FrameType.by_request
        for message in messages:
            reader = head.fork()
            self.read_id(reader, message)  #: Message.ids
            Struct(message.fields).read_into(reader, reader.fields)  #: !Message.outline
            Struct(message.outline or message.fields).read_into(reader, reader.fields)  #: Message.outline
            if reader.short and (checked or len(reader.errors) == 1):
                verdict = window.wait(at)
            elif reader.errors and not checked:
                verdict = NONE
            else:
                reader.errors.clear()
                verdict = self.cut_tail(window, reader, at, reader.at)
            if verdict > 0:
                return verdict
            # A wrong checksum may only mean that this frame is longer.  #: Message.partial
            if message.partial:  #: Message.partial
                continue
            doubtful = doubtful or verdict
        return doubtful

    def cut_tail(self, window: Window, reader: Reader, at: int, end: int | None) -> int:  #: unframed
        """Give the verdict on a frame whose body has a known end."""
        if end is None or end + self.tail_size - at > window.max_size:
            return NONE
        if end > reader.end:
            return window.wait(at)
        reader.at = end
        self.read_parts(reader, self.tail, END)
        if reader.short:
            return window.wait(at)
        size = reader.at - at
        if self.doubtful:  #: FrameType.doubtful
            return -size
        if self.is_sound(reader):
            return size
        return -size if window.in_sync else NONE  #: !FrameType.marked
        return -size if window.in_sync or self.marked else NONE  #: FrameType.marked

    def read(self, content: bytes, likely: Direction, exchange: "Exchange") -> Reading:
        """Read a whole frame as the message that fits it best."""
        other = preferring(self.catch_all, likely)[0]
        head = Reader(content)
        self.read_parts(head, self.head, BODY)
        if head.short:
            return Reading(other, head)
        end = max(head.at, self.tail_start(content))
        if self.length:  #: Length
            by_length = self.length.body_end(head)
            if by_length is None or by_length > end:
                head.errors.append(f"{self.length.name}: does not fit the frame")
            else:
                end = by_length
        if any(name in self.tail for name in self.selectors):  #: trailingSelector
            tail = Reader(content, end)
            tail.framing = head.framing
            self.read_parts(tail, self.tail, END)
        messages = self.candidates(head, likely)
        messages = exchange.possible(messages, head.fields)  #: FrameType.by_request
        readings = []
        for message in messages:
            readings.append(self.read_as(message, head.fork(), end))
            if readings[-1].fits:
                return readings[-1]
        if not readings or not self.selectors:
            return self.read_as(other, head, end)
        # The id is known, so bytes left over are a better reading than bytes missing.
        best = min(readings, key=lambda each: (len(each.reader.errors), each.left_over))
        if messages[0].partial and best.reader.errors:  #: Message.partial
            return self.read_as(other, head, end)
        return best

    def read_id(self, reader: Reader, message: Message) -> None:  #: Message.ids
        """Give a message with a range of ids the field that says which one it has."""
        if message.ids:
            ids, name = message.ids
            reader.fields[name] = reader.framing[self.selectors[0]] - ids.start

    def read_as(self, message: Message, reader: Reader, end: int) -> Reading:
        """Read the body and the tail of a frame whose head has been read."""
        for name in self.selectors if message.catch_all else ():
            if name in reader.framing:
                reader.fields[name] = reader.framing[name]
        self.read_id(reader, message)  #: Message.ids
        reader.end = end
        left_over = self.read_body(message, reader)  #: !FrameType.hex_body
        read_body = self.read_hex_body if self.hex_body else self.read_body  #: FrameType.hex_body
        left_over = read_body(message, reader)  #: FrameType.hex_body
        reader.at, reader.end, reader.short = end, len(reader.data), False
        self.read_parts(reader, self.tail, END)
        return Reading(message, reader, left_over)

    def read_body(self, message: Message, reader: Reader) -> int:
        """Read the message's fields, and return how many bytes are left over."""
        Struct(message.fields).read_into(reader, reader.fields)
        if reader.short or reader.at == reader.end:
            return 0
        reader.fields["rest"] = reader.data[reader.at : reader.end]
        return reader.end - reader.at

    def read_hex_body(self, message: Message, reader: Reader) -> int:  #: FrameType.hex_body
        """Do the same for a body in hex digits."""
        digits = reader.data[reader.at : reader.end]
        data = from_hex_digits(reader, digits)
        if data is None:
            reader.fields["rest"] = digits
            return 0
        with reader.instead(data):
            return self.read_body(message, reader)

    def write(self, writer: Writer, message: Message, given: Fields) -> bytes:
        """Return a message with all the parts around it."""
        fields = {**self.fields, **message.fields}
        known = [*shown(fields), *(self.selectors if message.catch_all else ())]
        if message.ids:  #: Message.ids
            known.append(message.ids[1])
        has_rest = "rest" in given and "rest" not in known
        values = given_values(writer, given, [*known, "rest"] if has_rest else known)
        writer.scope = writer.fields = values
        writer.framing = self.selector_values(writer, message)
        complete(writer, fields)
        Struct(message.fields).write_scope(writer)
        if has_rest:
            Bytes(Rest()).write(writer, values.get("rest", b""))
        body = bytes(writer.data)
        if self.hex_body:  #: FrameType.hex_body
            body = body.hex().upper().encode()
        writer.framing.update((checksum.name, 0) for checksum in self.checksums)  #: Checksum
        if self.length:  #: Length
            self.set_length(writer, self.length, body)
        for checksum in self.checksums:  #: Checksum
            offsets = self.assemble(writer, body)
            writer.framing[checksum.name] = checksum.value_for(writer, offsets)
        self.assemble(writer, body)
        return bytes(writer.data)

    def selector_values(self, writer: Writer, message: Message) -> Fields:
        """Return what the selectors hold for a message."""
        if message.catch_all:
            return {name: writer.fields.get(name, MISSING) for name in self.selectors}
        if message.ids:  #: Message.ids
            ids, name = message.ids
            distance = writer.fields.get(name, MISSING)
            if distance not in range(len(ids)):
                writer.path.append(name)
                writer.expected(f"a number from 0 to {len(ids) - 1}", distance)
            return {self.selectors[0]: ids.start + distance}
        return dict(zip(self.selectors, message.id, strict=True))

    def set_length(self, writer: Writer, length: Length, body: bytes) -> None:  #: Length
        """Work out the length of a frame."""
        value = len(body) + length.overhead
        # A length that counts itself, and grows with its value, needs more rounds.  #: Length.start
        for _ in range(4 if length.start != BODY else 0):  #: Length.start
            writer.framing[length.name] = max(value, 0)
            offsets = self.assemble(writer, body)
            value = offsets[BODY] - offsets[length.start] + len(body) + length.overhead
        if value > length.maximum:
            writer.refuse(f"its length would be {value}, above {length.maximum}")
        writer.framing[length.name] = value

    def assemble(self, writer: Writer, body: bytes) -> dict[str, int]:
        """Write the frame anew, and return where each part starts."""
        writer.data.clear()
        writer.omitted = None  #: Trailing
        offsets = {}
        for parts, name_after, after in (self.head, BODY, body), (self.tail, END, b""):
            for name, field in parts.items():
                offsets[name] = len(writer.data)
                values = writer.framing if name in self.computed else writer.fields
                writer.named(name, field, values.get(name, MISSING))
            offsets[name_after] = len(writer.data)
            writer.data += after
        return offsets


@dataclass(eq=False)
class Definition:
    """A protocol."""

    frame_types: Sequence[FrameType]
    max_size: int
    # The seconds of silence after which an unfinished frame is given up.
    timeout: float = math.inf
    framing: Framing | None = None  #: Definition.framing
    # The second type of frame is that of the device.  #: Definition.has_reply_frame
    has_reply_frame: bool = False  #: Definition.has_reply_frame
    # Its usual frames have a checksum.  #: Checksum
    checked: bool = False  #: Checksum
    # Only the checksum shows where an unknown message ends.  #: Definition.splits_noise
    splits_noise: bool = False  #: Definition.splits_noise
    # The fields in which a reply agrees with its request.  #: Definition.pair_by
    pair_by: Sequence[str] = ()  #: Definition.pair_by
    # The field that numbers the requests, and how many values it has.  #: Definition.sequence
    sequence: tuple[str, int] | None = None  #: Definition.sequence
    # A field, and its value in a request that gets no reply.  #: Definition.broadcast
    broadcast: tuple[str, Any] | None = None  #: Definition.broadcast

    def in_order(self, likely: Direction) -> Sequence[FrameType]:  #: frameTypes
        """Return the types of frame in the order to try them."""
        if self.has_reply_frame and likely == "rx":  #: Definition.has_reply_frame
            return [self.frame_types[1], self.frame_types[0], *self.frame_types[2:]]
        return self.frame_types

    def messages(self) -> Iterator[Message]:
        """Yield every message."""
        for frame_type in self.frame_types:
            yield from frame_type.messages

    def is_broadcast(self, fields: Fields) -> bool:  #: Definition.broadcast
        """Tell whether a frame with these fields goes to all devices."""
        if self.broadcast is None:
            return False
        name, value = self.broadcast
        return bool(fields.get(name) == value)

    def is_reply(self, request: Frame, answers: Sequence[str], fields: Fields) -> bool:
        """Tell whether a reply with these fields can be the one to a request."""
        asked = request.framing | request.fields  #: Definition.pair_by
        for name in self.pair_by:  #: Definition.pair_by
            if name in fields and asked.get(name, fields[name]) != fields[name]:
                return False
        return request.message in answers or "*" in answers

    def find(self, name: str, reply: bool = False) -> tuple[FrameType, Message]:
        """Return the message of a name, and its type of frame."""
        for frame_type in self.frame_types:  #: !frameTypes
        for frame_type in self.in_order("rx" if reply else "tx"):  #: frameTypes
            for message in frame_type.messages:
                if message.own_reply != reply and message.role:  #: Message.own_reply
                    continue
                if message.name == name:
                    return frame_type, message
        names = list(dict.fromkeys(message.name for message in self.messages()))
        if name in names:  #: Message.own_reply
            raise EncodeError(f"{name!r} has no reply of the same name; use encode")
        raise EncodeError(f"there is no message {name!r}; there are {names}")

    def refuse_reply_fields(self, name: str, fields: Fields) -> None:  #: Message.own_reply
        """Point to encode_reply if a request is given a field of its reply."""
        frame_type, request = self.find(name)
        foreign = set(fields) - {*frame_type.fields, *request.fields, "rest"}
        for reply in self.messages():
            if reply.own_reply and reply.name == name:
                if found := sorted(foreign.intersection(reply.fields)):
                    text = f"{found[0]!r} is a field of its reply; use encode_reply"
                    raise EncodeError(f"{name}: {text}")

    def encode(self, name: str, fields: Fields, reply: bool = False) -> bytes:
        """Return the frame of a message."""
        if not reply:  #: Message.own_reply
            self.refuse_reply_fields(name, fields)
        frame_type, message = self.find(name, reply)
        writer = Writer()
        writer.path.append(name)
        frame = frame_type.write(writer, message, fields)
        if message.role == "reply" and self.is_broadcast(writer.fields):  #: Definition.broadcast
            writer.refuse("a broadcast has no reply")
        if self.framing:  #: Definition.framing
            try:
                frame = self.framing.wrap(frame)
            except FramingError as error:
                writer.refuse(str(error))
        if len(frame) > self.max_size:
            writer.refuse(f"it would have {len(frame)} bytes, above {self.max_size}")
        return frame
`;
