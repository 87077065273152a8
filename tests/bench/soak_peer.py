"""Plays both the device and the program of the soak run: soak_peer.py DEVICE LINK SECONDS.

Prints what it does, and waits for a line on stdin until Lempo has noticed.
"""
import hashlib, json, os, pty, random, select, sys, threading, time, tty

from crccheck.crc import Crc16Modbus

device_path, link, seconds = sys.argv[1], sys.argv[2], float(sys.argv[3])
random.seed(1)


def frame():
    body = bytes([0xF0]) + random.randbytes(random.randrange(200))
    covered = bytes([len(body) - 1]) + body
    return b"\xaa\x55" + covered + Crc16Modbus.calc(covered).to_bytes(2, "little")


blocks = [b"".join(frame() for _ in range(40)) for _ in range(100)]
hashes = {name: hashlib.sha256() for name in ["tx sent", "tx got", "rx sent", "rx got"]}
counts = dict.fromkeys(hashes, 0)


def note(name, data):
    hashes[name].update(data)
    counts[name] += len(data)


def send(fd, way, until):
    while time.monotonic() < until:
        block = random.choice(blocks)
        note(f"{way} sent", block)
        while block:
            block = block[os.write(fd, block):]


def receive(fd, way, sender):
    quiet = 0
    while sender.is_alive() or counts[f"{way} got"] < counts[f"{way} sent"] and quiet < 100:
        ready = select.select([fd], [], [], 0.1)[0]
        quiet = 0 if ready else quiet + 1
        if ready:
            note(f"{way} got", os.read(fd, 65536))


def tell(news):
    print(news, flush=True)
    sys.stdin.readline()


program, end = None, time.monotonic() + seconds
while time.monotonic() < end:
    device, slave = pty.openpty()
    tty.setraw(slave)
    os.symlink(os.ttyname(slave), device_path)
    tell("plugged")
    program = program or os.open(link, os.O_RDWR | os.O_NOCTTY)
    until, threads = min(end, time.monotonic() + 15), []
    for way, source, sink in [("tx", program, device), ("rx", device, program)]:
        sender = threading.Thread(target=send, args=(source, way, until))
        threads += [sender, threading.Thread(target=receive, args=(sink, way, sender))]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    os.unlink(device_path)
    os.close(slave)
    os.close(device)
    tell("unplugged")
print(json.dumps({name: [counts[name], hashes[name].hexdigest()] for name in hashes}))
