/** Python: a conversation, which reads frames and pairs replies with their requests. */
export default String.raw`
# Enough for any pipelining, and a bound for requests that nobody answers.
MAX_WAITING = 64


class Exchange:
    """Who speaks next in a conversation, and which requests wait for a reply."""

    def __init__(self, protocol: Definition) -> None:
        self.protocol = protocol
        self.next: Direction = "tx"
        # The side that sends "tx" is the one that answers.
        self.reversed = False
        self.last_request: Frame | None = None  #: Message.role
        self.waiting: list[Frame] = []  #: Message.role
        self.asked_unknown = False  #: FrameType.by_request

    def likely(self, direction: Direction | None) -> Direction:
        """Return the direction whose messages are tried first."""
        if direction and self.reversed:
            return "rx" if direction == "tx" else "tx"
        return direction or self.next

    def find(self, answers: Sequence[str], fields: Fields) -> int | None:  #: Message.role
        """Return the index of the newest request that a reply can be for."""
        for index in reversed(range(len(self.waiting))):
            if self.protocol.is_reply(self.waiting[index], answers, fields):
                return index
        return None

    def possible(self, messages: list[Message], head: Fields) -> list[Message]:  #: FrameType.by_request
        """Of the replies among some messages, prefer those to the waiting request."""
        index = self.find(["*"], head)
        waiting = None if index is None else self.waiting[index].message
        if self.asked_unknown:
            waiting = "unknown"
        messages = [each for each in messages if each.is_possible(waiting)]  #: Message.anonymous
        is_own = [bool(each.answers) and "*" not in each.answers for each in messages]
        listed = compress(messages, is_own)
        replies = iter(sorted(listed, key=lambda each: waiting not in each.answers))
        pairs = zip(messages, is_own, strict=True)
        return [next(replies) if own else message for message, own in pairs]

    def is_unpaired(self, reading: Reading) -> bool:  #: Message.role
        """Tell whether a reply is not for the last request, and so may be a request."""
        message, fields = reading.message, reading.reader.fields
        if self.last_request is None or message.role != "reply":
            return False
        differs = message.disagreement(fields, self.last_request)  #: Message.agrees
        # A list of bits still has its padding here.  #: Message.agrees&BitArray.count
        if differs and not reading.reader.bit_lists:  #: Message.agrees&BitArray.count
        if differs:  #: Message.agrees&!BitArray.count
            return True
        return not self.protocol.is_reply(self.last_request, message.answers, fields)

    def compare(self, frame: Frame, message: Message, request: Frame | None) -> None:  #: Message.agrees
        """Note an error if a field does not agree with the one that it must."""
        asked = None if request and request.errors else request
        error = message.disagreement(frame.fields, asked)
        if error and not frame.errors:
            frame.errors.append(error)
            # This may be a late reply, with the right one still to come.  #: Message.role
            if request:  #: Message.role
                self.waiting.append(request)

    def drop_unanswered(self, frame: Frame, message: Message) -> None:  #: FrameType.by_request
        """Keep a reply that only its request identifies from going to the wrong one."""
        if message.role:
            self.asked_unknown = False
        elif message.catch_all:
            is_asking = frame.direction is not None or not self.asked_unknown
            self.asked_unknown = is_asking and self.likely(frame.direction) == "tx"
        index = self.find(message.answers, frame.fields)
        if index is not None and index == self.find(["*"], frame.fields):
            self.waiting[:index] = [
                older
                for older in self.waiting[:index]
                if not self.protocol.is_reply(older, ["*"], frame.fields)
            ]

    def track(self, frame: Frame, message: Message) -> Frame | None:
        """Note a frame. For a reply, return its request."""
        if any(each.by_request for each in self.protocol.frame_types):  #: FrameType.by_request
            self.drop_unanswered(frame, message)
        request = None
        if self.protocol.is_broadcast(frame.fields):  #: Definition.broadcast
            if message.role:  #: Message.role
                self.last_request, self.next = None, "tx"
            if message.role != "reply":
                return None
        if message.role == "request":  #: Message.role
            self.last_request, self.next = frame, "rx"
            self.waiting = [*self.waiting, frame][-MAX_WAITING:]
        elif message.role == "reply":  #: Message.role
            index = self.find(message.answers, frame.fields)
            request = None if index is None else self.waiting.pop(index)
            # Replies with no requests are one side of a line, where more follow.
            self.last_request, self.next = None, "tx" if request else "rx"
            if self.protocol.is_broadcast(frame.fields):  #: Definition.broadcast
                self.next = "tx"
        if message.direction and frame.direction and not frame.errors:
            self.reversed = message.direction != frame.direction
        return request


class Conversation:
    """Finds and reads the frames of both directions."""

    def __init__(self, protocol: Definition) -> None:
        self.protocol = protocol
        self.exchange = Exchange(protocol)
        self.inner: dict[Definition, Conversation] = {}  #: Carries

    def cut(self, window: Window, at: int) -> int:
        """Give the verdict on whether a frame starts at a position."""
        if self.protocol.framing:  #: Definition.framing
            return self.cut_by_framing(self.protocol.framing, window, at)
        return NONE  #: !unframed
        return self.cut_as(self.protocol.frame_types[0], window, at)[0]  #: unframed&!frameTypes
        return self.cut_as_any(window, at)  #: unframed&frameTypes

    def cut_as(  #: unframed
        self, frame_type: FrameType, window: Window, at: int
    ) -> tuple[int, Reader]:
        """Give the verdict for one type of frame, with the reader that found it."""
        reader = Reader(window.data, at)
        reader.end = min(reader.end, at + window.max_size)
        return frame_type.cut(window, reader, self.exchange), reader

    def cut_as_any(self, window: Window, at: int) -> int:  #: unframed&frameTypes
        """Try each type of frame. A known message wins over an unknown one."""
        likely = self.exchange.likely(window.direction)
        unknown = doubtful = NONE
        for frame_type in self.protocol.in_order(likely):
            verdict, reader = self.cut_as(frame_type, window, at)
            if verdict == MORE and not unknown:
                return MORE
            if not 0 < verdict < MORE:
                doubtful = doubtful or verdict
                continue
            messages = frame_type.candidates(reader, likely)
            if unknown and window.direction:
                messages = [m for m in messages if m.direction in (None, likely)]
            if messages and frame_type.selectors:
                return verdict
            unknown = unknown or verdict
        return unknown or doubtful

    def cut_by_framing(self, framing: Framing, window: Window, at: int) -> int:  #: Definition.framing
        """Give the verdict for a protocol whose framing says where a frame ends."""
        # A framing that cannot see a start would find a frame at every position.
        if not framing.marked and (window.inside or window.stream == "paused"):
            return NONE
        data = window.data[at : at + window.max_size]
        is_quiet = window.quiet > 0 and window.quiet >= framing.silence
        size = framing.measure(data, is_quiet and at + len(data) == len(window.data))
        if size is None or size > len(data):
            if window.wait(at) and (size or 0) <= window.max_size:
                return MORE
            return NONE if framing.marked else -len(data)
        with suppress(FramingError):
            if size and self.is_intact(self.unwrap(data[:size])):
                return size
        return -size

    def is_intact(self, content: bytes) -> bool:  #: Definition.framing
        """Tell whether some content is right in any type of frame."""
        types = self.protocol.frame_types
        return any(each.intact_size(content) is not None for each in types)

    def unwrap(self, frame: bytes) -> bytes:  #: Definition.framing
        """Return a frame without its delimiters and escapes."""
        framing = self.protocol.framing
        content = framing.unwrap(frame) if framing else frame
        if framing and not self.is_intact(content):  #: Escaped.spurious
            return next(filter(self.is_intact, framing.other_readings(frame)), content)
        return content

    def fits(self, data: bytes) -> bool:  #: Definition.splits_noise
        """Tell whether exactly these bytes end in their right checksum."""
        if not self.protocol.splits_noise or len(data) > self.protocol.max_size:
            return False
        return self.protocol.frame_types[0].intact_size(data) is not None

    def choose(  #: frameTypes
        self, content: bytes, likely: Direction, direction: Direction | None
    ) -> tuple[FrameType, Reading]:
        """Read some content in the type of frame that fits it best."""
        types = self.protocol.in_order(likely)
        intact = [each for each in types if each.intact_size(content) is not None]
        first = (intact or [t for t in types if t.has_head(content)] or types)[0]
        reading = first.read(content, likely, self.exchange)
        for other in [] if reading.is_known else intact[1:]:
            rival = other.read(content, likely, self.exchange)
            agrees = direction is None or rival.message.direction in (None, likely)
            if rival.is_known and agrees and other.intact_size(content) == len(content):
                return other, rival
        return first, reading

    def read(self, content: bytes, likely: Direction, frame: Frame) -> Reading:
        """Read the content of a frame, and check it."""
        frame_type = self.protocol.frame_types[0]  #: !frameTypes
        reading = frame_type.read(content, likely, self.exchange)  #: !frameTypes
        frame_type, reading = self.choose(content, likely, frame.direction)  #: frameTypes
        for checksum in () if reading.reader.short else frame_type.checksums:  #: Checksum
            checksum.verify(reading.reader)
        return reading

    def decode(self, frame: Frame) -> Frame:
        """Give a whole frame its message, fields and errors."""
        content = frame.raw
        try:  #: Definition.framing
            content = self.unwrap(content)
        except FramingError as error:  #: Definition.framing
            frame.errors.append(str(error))
            return frame
        reading = self.read(content, self.exchange.likely(frame.direction), frame)
        if self.protocol.is_broadcast(reading.reader.fields):  #: Definition.broadcast
            if reading.message.role == "reply":
                reading = self.read(content, "tx", frame)
            if reading.message.role == "reply":
                frame.errors.append("a broadcast has no reply")
        elif frame.direction is None and self.exchange.is_unpaired(reading):  #: Definition.broadcast&Message.role
        if frame.direction is None and self.exchange.is_unpaired(reading):  #: !Definition.broadcast&Message.role
            reading = self.read(content, "tx", frame)
        message, reader = reading.message, reading.reader
        frame.message, frame.role = message.name, message.role
        frame.fields, frame.framing = reader.fields, reader.framing
        frame.errors += reader.errors
        if reader.carried:  #: Carries
            protocol, data = reader.carried
            inner = self.inner.setdefault(protocol, Conversation(protocol))
            frame.carried = inner.decode(Frame(data, frame.direction))
            frame.errors += frame.carried.errors
        self.exchange.track(frame, message)  #: !BitArray.count&!Message.agrees
        request = self.exchange.track(frame, message)  #: BitArray.count Message.agrees
        # A count says which bits of the last byte are only padding.  #: BitArray.count
        for name, bits in reader.bit_lists:  #: BitArray.count
            count = frame.fields.get(name, (request or frame).fields.get(name))
            if isinstance(count, int) and 0 <= len(bits) - count < 8:
                del bits[max(count, 0) :]
        self.exchange.compare(frame, message, request)  #: Message.agrees
        return frame
`;
