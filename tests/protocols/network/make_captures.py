"""Writes captures with scapy into a folder, for comparison with tshark."""
import sys

from scapy.layers.dns import DNS, DNSQR, DNSRR, DNSRRMX, DNSRROPT, DNSRRSOA
from scapy.layers.inet import ICMP, IP, TCP, UDP, IPOption_Router_Alert, fragment
from scapy.layers.inet6 import (
    ICMPv6DestUnreach, ICMPv6EchoReply, ICMPv6EchoRequest, ICMPv6ND_NA, ICMPv6ND_NS,
    ICMPv6PacketTooBig, IPv6, IPv6ExtHdrDestOpt, IPv6ExtHdrFragment, IPv6ExtHdrHopByHop,
    IPv6ExtHdrRouting, fragment6,
)
from scapy.layers.l2 import ARP, LLC, CookedLinux, CookedLinuxV2, Dot1AD, Dot1Q, Dot3, Ether
from scapy.utils import RawPcapWriter

eth = Ether(src="02:00:00:00:00:01", dst="02:00:00:ab:cd:ef")
ip = IP(src="10.0.0.1", dst="192.168.200.254", ttl=63, id=0xBEEF, flags="DF", tos=0xB9)
back = IP(src=ip.dst, dst=ip.src)
ip6 = IPv6(src="2001:db8::1", dst="fe80::1:0:0:2", hlim=7, tc=0x2E, fl=0xABCDE)
udp = UDP(sport=40000, dport=40001)
ask = UDP(sport=40002, dport=53) / DNS(id=7, rd=1, qd=DNSQR(qname="plc.example.org"))
answer = DNS(
    id=7, qr=1, aa=1, ra=1, qd=DNSQR(qname="plc.example.org", qtype=255),
    an=DNSRR(rrname="plc.example.org", type="CNAME", rdata="gw.example.org", ttl=60)
    / DNSRR(rrname="gw.example.org", type="A", rdata="192.0.2.7", ttl=86400)
    / DNSRR(rrname="gw.example.org", type="AAAA", rdata="2001:db8:0:1:1:1:1:1")
    / DNSRR(rrname="gw.example.org", type="TXT", rdata=["one", "two words"])
    / DNSRRMX(rrname="example.org", preference=10, exchange="mail.example.org")
    / DNSRR(rrname="7.2.0.192.in-addr.arpa", type="PTR", rdata="gw.example.org"),
    ns=DNSRR(rrname="example.org", type="NS", rdata="ns.example.org")
    / DNSRRSOA(rrname="example.org", mname="ns.example.org", rname="root.example.org"),
    ar=DNSRROPT(),
).compress()
syn_options = [("MSS", 1460), ("SAckOK", b""), ("Timestamp", (0xFFFFFFF0, 0)), ("WScale", 7)]


def connection(port, exchanges, seq=0xFFFFFFF0, ack=5000):
    """A whole connection, whose client's numbers wrap. Each exchange is (from client, bytes)."""
    def segment(from_client, flags, payload=b"", **more):
        nonlocal seq, ack
        used = len(payload) + ("S" in flags or "F" in flags)
        if from_client:
            made = ip / TCP(sport=41000, dport=port, seq=seq, ack=ack * ("A" in flags), **more)
            seq = (seq + used) % 2**32
        else:
            made = back / TCP(sport=port, dport=41000, seq=ack, ack=seq, **more)
            ack += used
        made[TCP].flags = flags
        return made / payload

    return [
        segment(True, "S", options=syn_options),
        segment(False, "SA", options=[("WScale", 2)]),
        segment(True, "A", options=[("NOP", None), ("SAck", (5010, 5020, 5030, 5040))]),
        *[segment(from_client, "PA", payload) for from_client, payload in exchanges],
        segment(True, "FA"),
        segment(False, "FA"),
    ]


modbus = [(from_client, bytes.fromhex(text)) for from_client, text in [
    (True, "000100000006 01 03 0010 0002"),
    (False, "000100000007 01 03 04 00e6 0011"),
    (True, "000200000006 01 06 0001 0003  000300000006 02 01 0000 0009"),
    (False, "000200000006 01 06 0001 0003  000300000003 02 81 02"),
    (True, "00040000000b 01 10 0020"),
    (True, "0002 04 0001 0002"),
    (False, "000400000006 01 10 0020 0002"),
]]
long_answer = len(answer).to_bytes(2, "big") + bytes(answer)
big = udp / bytes(range(256)) / bytes(2000)
fragments = fragment(IP(src="10.0.0.1", dst="10.0.0.2", id=9) / big, 800)
addresses = ["::", "::1", "1::", "1:0:0:2:0:0:0:3", "1:0:2:3:4:5:6:7", "::ffff:1.2.3.4", "::1.2.3.4"]

single = [
    ip / udp / b"hi",
    ip / ask,
    back / UDP(sport=53, dport=40002) / answer,
    back / UDP(sport=53, dport=40003) / DNS(id=8, qr=1, rcode=3, qd=DNSQR(qname=".", qtype=2)),
    ip / ICMP(id=3, seq=4) / b"ping",
    back / ICMP(type=0, id=3, seq=4) / b"ping",
    back / ICMP(type=3, code=3) / ip / ask,
    back / ICMP(type=3, code=4, nexthopmtu=1280) / bytes(ip / udp / bytes(1400))[:28],
    back / ICMP(type=5, gw="10.0.0.9") / ip / ICMP(),
    IP(src="10.0.0.1", dst="10.0.0.2", options=[IPOption_Router_Alert()]) / udp / b"alert",
    ip / IP(src="172.16.0.1", dst="172.16.0.2") / udp / b"tunnel",
    ip / ip6 / udp / b"six in four",
    IP(src="10.0.0.1", dst="10.0.0.2", proto=253) / b"experiment",
    ip6 / ask,
    ip6 / ICMPv6EchoRequest(id=0x1234, seq=2, data=b"ping"),
    ip6 / ICMPv6EchoReply(id=0x1234, seq=2),
    ip6 / ICMPv6ND_NS(tgt="fe80::5"),
    ip6 / ICMPv6ND_NA(tgt="fe80::6"),
    ip6 / ICMPv6DestUnreach(code=4) / ip6 / udp / b"closed",
    ip6 / ICMPv6PacketTooBig(mtu=1280) / ip6 / udp,
    ip6 / IPv6ExtHdrHopByHop() / IPv6ExtHdrDestOpt() / IPv6ExtHdrRouting() / udp / b"far",
    ip6 / TCP(sport=42000, dport=42001, flags="FSRPAUEC", seq=77, ack=99, urgptr=3),
    *[IPv6(src=address, dst="ff02::1") / udp for address in addresses],
]
streams = [
    *fragments[::-1],
    *fragment(IP(src="10.0.0.2", dst="10.0.0.1", id=10) / UDP(sport=53, dport=999) / answer, 64),
    *fragment6(ip6 / IPv6ExtHdrFragment(id=77) / big, 1280),
    *connection(502, modbus),
    *connection(502, modbus[:2], seq=100),
    *connection(53, [(False, long_answer[:50]), (False, long_answer[50:] + long_answer)]),
]
on_ethernet = [
    eth / ARP(op=1, hwsrc=eth.src, psrc="10.0.0.1", pdst="10.0.0.2"),
    eth / ARP(op=2, hwsrc=eth.dst, psrc="10.0.0.2", hwdst=eth.src, pdst="10.0.0.1"),
    eth / Dot1Q(vlan=4094, prio=5) / ip / udp,
    eth / Dot1AD(vlan=100) / Dot1Q(vlan=200, id=1) / ip6 / udp,
    Ether(src=eth.src, dst=eth.dst, type=0x88B5) / b"local",
    Dot3(src=eth.src, dst=eth.dst) / LLC() / bytes(50),
]


def write(name, link_type, packets, snap=65535):
    with RawPcapWriter(f"{sys.argv[1]}/{name}.pcap", linktype=link_type) as writer:
        writer.write_header(None)
        for index, packet in enumerate(map(bytes, packets)):
            writer.write_packet(packet[:snap], sec=1700000000, usec=index * 250, wirelen=len(packet))


def padded(packets):
    return [bytes(packet).ljust(60, b"\0") for packet in packets]


def looped(packet, order):
    return (2 if packet.version == 4 else 30).to_bytes(4, order) + bytes(packet)


mac = bytes.fromhex("020000000001")
framed = [eth / packet for packet in single]
write("ethernet", 1, padded(on_ethernet + framed + [eth / packet for packet in streams]))
write("raw", 101, single)
write("null", 0, [looped(packet, "little") for packet in single])
write("loop", 108, [looped(packet, "big") for packet in single])
write("sll", 113, [CookedLinux(pkttype=4, lladdrtype=1, lladdrlen=6, src=mac) / p for p in single])
write("sll2", 276, [CookedLinuxV2(ifindex=3, lladdrtype=1, lladdrlen=6, src=mac) / p for p in single])
write("snapped", 1, framed[:6] + [eth / packet for packet in connection(7000, modbus)[3:]], 54)
