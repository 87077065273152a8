/** Python: resynchronisation, and the public functions that decode and encode. */
export default String.raw`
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
`;
