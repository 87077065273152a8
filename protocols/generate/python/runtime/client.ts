/** Python: the client, and what it needs of a port. */
export default String.raw`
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
