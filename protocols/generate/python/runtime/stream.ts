/** Python: a conversation, its resynchronisation, and the public functions and classes. */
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


# Noise is given out in pieces of at most this size, so that memory stays bounded.
MAX_NOISE = 4096


# Longer than any gap that a USB adapter leaves inside a frame, in seconds.
PAUSE = 0.1


class Scanner:
    """Cuts one direction into frames, and finds them again after noise.

    The pending bytes are noise, then perhaps a doubtful frame. If a sound frame
    starts inside that one, it was noise too. No byte is ever dropped.
    """

    def __init__(self, conversation: Conversation, direction: Direction | None) -> None:
        self.conversation = conversation
        self.window = Window(direction, conversation.protocol.max_size)
        # Positions in the window: the first pending byte, and the first not yet tried.
        self.start = self.searched = 0
        # Up to here, no frame was found that ended at a pause.  #: Checksum
        self.searched_at_pause = 0  #: Checksum
        self.doubtful: range | None = None
        self.in_noise = False

    @property
    def is_holding(self) -> bool:
        """Tell whether some bytes are pending."""
        return self.start < len(self.window.data)

    def push(self, data: bytes) -> list[Frame]:
        """Take more bytes, and return the frames that they complete."""
        done, self.start = self.start, 0
        self.window.data = self.window.data[done:] + data
        self.searched -= done
        self.searched_at_pause -= done  #: Checksum
        if self.doubtful:
            self.doubtful = range(self.doubtful.start - done, self.doubtful.stop - done)
        return self.scan(0)

    def pause(self, seconds: float) -> list[Frame]:
        """Give out everything, unless the bytes may end inside a frame."""
        frames = self.scan(seconds)
        if self.searched == len(self.window.data) or self.ends_with_frame():
            frames += self.close()
        return frames

    def close(self) -> list[Frame]:
        """Give out everything."""
        was_cut_off = not self.in_noise and self.searched == self.start
        self.window.stream = "closed"
        frames = self.scan(math.inf)
        self.window.stream = "open"
        error = "incomplete frame" if was_cut_off and not frames else "not a frame"
        frames += self.take_noise(len(self.window.data), error)
        self.in_noise = False
        return frames

    def scan(self, quiet: float) -> list[Frame]:
        """Return the frames that are complete after some seconds of silence."""
        self.window.quiet = quiet  #: Definition.framing
        frames = []
        while True:
            if self.doubtful and self.searched == self.doubtful.stop:
                frames += self.take_frame(self.doubtful.start, self.doubtful.stop)
            elif not self.doubtful and self.searched - self.start >= MAX_NOISE:
                frames += self.take_noise(self.searched)
            at = self.searched
            verdict = MORE if at == len(self.window.data) else self.cut(at)
            if verdict == MORE:
                return frames
            if verdict > 0:
                frames += self.take_frame(at, at + verdict)
                continue
            if verdict < 0 and not self.doubtful:
                self.doubtful = range(at, at - verdict)
            self.searched += 1

    def cut(self, at: int) -> int:
        """Ask whether a frame starts at a position."""
        self.window.in_sync = at == self.start and not self.in_noise
        self.window.inside = self.doubtful is not None  #: Definition.framing
        return self.conversation.cut(self.window, at)

    def ends_with_frame(self) -> bool:
        """Tell whether a frame ends exactly at the pause."""
        end = len(self.window.data)
        if self.doubtful and self.doubtful.stop == end:
            return True
        if self.conversation.fits(self.window.data[self.start :]):  #: Definition.splits_noise
            return True
        self.window.stream = "paused"
        found = abs(self.cut(self.searched)) == end - self.searched
        if self.conversation.protocol.checked:  #: Checksum
            fresh = range(max(self.searched + 1, self.searched_at_pause), end)
            found = found or any(self.cut(at) == end - at for at in fresh)
            self.searched_at_pause = end
        self.window.stream = "open"
        return found

    def take(self, end: int) -> Frame:
        """Take the pending bytes up to a position."""
        frame = Frame(self.window.data[self.start : end], self.window.direction)
        self.start = self.searched = end
        return frame

    def take_frame(self, start: int, end: int) -> list[Frame]:
        """Give out a frame, and the noise before it."""
        frames = self.take_noise(start)
        self.doubtful, self.in_noise = None, False
        return [*frames, self.conversation.decode(self.take(end))]

    def take_noise(self, end: int, error: str = "not a frame") -> list[Frame]:
        """Give out bytes in which no frame was found."""
        frames: list[Frame] = []
        # The rest of a long run may be the start of one more frame.  #: Definition.splits_noise
        continues = self.searched == end >= self.start + MAX_NOISE  #: Definition.splits_noise
        for stop in [] if self.in_noise else self.ends_by_checksum(end):  #: Definition.splits_noise
            frames.append(self.conversation.decode(self.take(stop)))
        if frames and continues:  #: Definition.splits_noise
            self.searched = end
            return frames
        if self.start < end:
            frames.append(self.take(end))
            frames[-1].errors.append(error)
            self.in_noise = True
        return frames

    def ends_by_checksum(self, end: int) -> list[int]:  #: Definition.splits_noise
        """Find unknown messages in what looked like noise, by their checksums alone."""
        data, at = self.window.data, self.start
        ends: list[int] = []
        while at < end:
            stops = [end, *range(at + 1, min(end, at + self.window.max_size) + 1)]
            stop = next((s for s in stops if self.conversation.fits(data[at:s])), None)
            if stop is None:
                # One match among many tried lengths could be chance.
                return ends if len(ends) > 1 else []
            ends.append(stop)
            at = stop
        return ends


class Decoder:
    """Decodes one conversation, from chunks of any size."""

    def __init__(self) -> None:
        self._conversation = Conversation(PROTOCOL)
        self._scanners: dict[Direction | None, Scanner] = {}
        self._last: Scanner | None = None

    def feed(self, data: bytes, direction: Direction | None = None) -> list[Frame]:
        """Take the next chunk, and return the frames that it completes.

        The direction is "tx" towards the device, "rx" from it, or None if unknown.
        """
        if direction not in ("tx", "rx", None):
            raise ValueError(f'direction is "tx", "rx" or None, not {direction!r}')
        if not data:
            return []
        if direction not in self._scanners:
            self._scanners[direction] = Scanner(self._conversation, direction)
        scanner = self._scanners[direction]
        last, self._last = self._last, scanner
        frames = []
        if last and last is not scanner and last.is_holding:
            frames = last.pause(math.inf)
        return frames + scanner.push(data)

    def idle(self, seconds: float) -> list[Frame]:
        """Return the frames that so many seconds without a byte complete.

        Call it when a read times out. Otherwise noise that looks like the start of a
        long frame holds back the frames after it.
        """
        frames = []
        for scanner in self._scanners.values():
            if not scanner.is_holding:
                continue
            if seconds >= PROTOCOL.timeout:
                frames += scanner.close()
            elif seconds >= PAUSE:
                frames += scanner.pause(seconds)
            else:  #: Lines Silence
                frames += scanner.scan(seconds)
        return frames

    def flush(self) -> list[Frame]:
        """Return whatever is still held, as at the end of the stream."""
        scanners = sorted(self._scanners.values(), key=lambda each: each is self._last)
        return [frame for each in scanners for frame in each.close()]


def decode(data: bytes, direction: Direction | None = None) -> list[Frame]:
    """Return all the frames in some bytes. Noise comes as frames with no message."""
    decoder = Decoder()
    return decoder.feed(data, direction) + decoder.flush()


def encode(message: str, /, **fields: Any) -> bytes:
    """Return the frame of a message. Lengths and checksums are filled in."""
    return PROTOCOL.encode(message, fields)


def encode_reply(message: str, /, **fields: Any) -> bytes:
    """Return the frame of the reply that has the same name as its request."""
    return PROTOCOL.encode(message, fields, reply=True)


class Port(Protocol):
    """A serial port, or anything else that bytes are read from and written to."""

    def read(self, size: int, /) -> bytes | None:
        """Return up to so many bytes, or none after a while."""

    def write(self, data: bytes, /) -> object:
        """Send some bytes."""


class ReplyError(Exception):
    """The device answered that a request failed."""

    def __init__(self, request: str, reply: Frame) -> None:
        super().__init__(f"{request} failed: {reply.message} {reply.fields}")
        self.reply = reply


# How many seconds the client sleeps while the port has nothing.
POLL_INTERVAL = 0.002


class Client:
    """Talks to a device. Its calls block, and threads take turns.

    A port with "in_waiting", as pyserial's have, may have any timeout. Any other port
    must return from "read" after a while. "on_frame" gets each frame that comes in
    and is not the reply to a request, also damaged ones.
    """

    def __init__(
        self,
        port: Port,
        timeout: float = 1.0,
        on_frame: Callable[[Frame], object] | None = None,
    ) -> None:
        self.port = port
        self.timeout = timeout
        self.on_frame = on_frame
        self._decoder = Decoder()
        self._lock = threading.RLock()
        self._last_byte = time.monotonic()
        self._timed_out = False
        self._count = 0  #: Definition.sequence

    def send(self, message: str, /, **fields: Any) -> Frame:
        """Send a message, wait for nothing, and return its frame."""
        with self._lock:
            frame_type = PROTOCOL.find(message)[0]  #: Definition.sequence
            if PROTOCOL.sequence and PROTOCOL.sequence[0] in frame_type.fields:  #: Definition.sequence
                name, values = PROTOCOL.sequence
                self._count = (self._count + 1) % values
                fields.setdefault(name, self._count)
            data = encode(message, **fields)
            # What has come already cannot be the reply.
            stale = self._read_late() if self._timed_out else self._read_waiting()
            self._pass_on(self._decoder.feed(stale, "rx"))
            frames = self._decoder.feed(data, "tx") + self._decoder.idle(PAUSE)
            self.port.write(data)
            if flush := getattr(self.port, "flush", None):
                flush()
            self._pass_on([frame for frame in frames if frame.direction == "rx"])
            # Decoded, the request has its defaults, and names for its numbers.
            sent = (f for f in frames if f.direction == "tx" and f.message == message)
            return next(sent, Frame(data, "tx", message, fields))

    def request(self, message: str, /, **fields: Any) -> Frame:
        """Send a request and return its reply.

        Raises TimeoutError if none comes, and EncodeError for a wrong value.
        A reply that says that the request failed raises ReplyError.  #: Message.fails
        A broadcast has no reply, and returns its own frame.  #: Definition.broadcast
        """
        with self._lock:
            request = self.send(message, **fields)
            if PROTOCOL.is_broadcast(request.fields):  #: Definition.broadcast
                return request
            deadline = time.monotonic() + self.timeout
            damage = ""
            while time.monotonic() < deadline:
                frames = self._receive()
                reply = next((f for f in frames if self._answers(request, f)), None)
                self._pass_on([frame for frame in frames if frame is not reply])
                if reply and self._message_of(reply).fails:  #: Message.fails
                    raise ReplyError(message, reply)
                if reply:
                    return reply
                for frame in frames:
                    if frame.errors:
                        damage = f"; what came had an error: {frame.errors[0]}"
            self._timed_out = True
            self._pass_on(self._decoder.flush())
            raise TimeoutError(f"no reply to {message} within {self.timeout} s{damage}")

    def receive(self) -> list[Frame]:
        """Return the next frames that come in, or none after the timeout."""
        deadline = time.monotonic() + self.timeout
        while True:
            with self._lock:
                frames = self._receive()
            if frames or time.monotonic() >= deadline:
                return frames

    def _read_waiting(self) -> bytes:
        data = b""
        while len(data) < MAX_NOISE and (size := getattr(self.port, "in_waiting", 0)):
            chunk = self.port.read(size)
            if not chunk:
                break
            data += chunk
        return data

    def _read_late(self) -> bytes:
        # Any port may hold a late reply, also one that cannot say so.
        self._timed_out = False
        if hasattr(self.port, "in_waiting"):
            return self._read_waiting()
        data = b""
        while len(data) < MAX_NOISE and (byte := self.port.read(1)):
            data += byte
        return data

    def _receive(self) -> list[Frame]:
        can_poll = hasattr(self.port, "in_waiting")
        data = self._read_waiting() if can_poll else self.port.read(1)
        if data:
            self._last_byte = time.monotonic()
            return self._decoder.feed(data, "rx")
        quiet = time.monotonic() - self._last_byte
        time.sleep(POLL_INTERVAL)
        return self._decoder.idle(quiet)

    def _pass_on(self, frames: list[Frame]) -> None:
        if self.on_frame:
            for frame in frames:
                self.on_frame(frame)

    @staticmethod
    def _message_of(frame: Frame) -> Message:
        key = frame.message, frame.role
        return next(m for m in PROTOCOL.messages() if (m.name, m.role) == key)

    def _answers(self, request: Frame, frame: Frame) -> bool:
        if frame.errors:
            return False
        answers = self._message_of(frame).answers
        # A request for which no reply is defined is answered by whatever comes next.
        names = {request.message, "*"}
        if all(names.isdisjoint(each.answers) for each in PROTOCOL.messages()):
            answers = ["*"]
        return PROTOCOL.is_reply(request, answers, frame.fields)
`;
