import { assert, assertAlmostEquals, assertEquals, assertRejects } from "@std/assert";
import nmea from "../../../protocols/builtin/nmea.ts";
import rtcm3 from "../../../protocols/builtin/rtcm3.ts";
import ubx from "../../../protocols/builtin/ubx.ts";
import * as kit from "../../../protocols/mod.ts";
import { testWith } from "../../support/peers.ts";
import { jsonLines, run } from "../../support/process.ts";
import { ascii, brief, hex, joined, sample, tally } from "../support.ts";

const layersOf = (bytes) =>
  kit.decode([nmea, ubx, rtcm3], bytes).filter(({ errors }) => !errors.length)
    .map(({ layers, bytes }) => ({ ...layers[0], bytes }));
const fieldsOf = (bytes, name) =>
  layersOf(bytes).filter(({ message }) => message === name).map(({ fields }) => fields);

async function gpsdecode(input, kind) {
  const { stdout } = await run(["gpsdecode"], { input });
  return jsonLines(stdout).filter((report) => report.class === kind);
}

/** Counted independently, by checksum alone. */
const counts = {
  "nmea/ais-18-27.nmea": { nmea: 276 },
  "nmea/garmin48.nmea": { nmea: 91 },
  "nmea/mt3339.nmea": { nmea: 138 },
  "nmea/pynmeagps-nmea4.nmea": { nmea: 57 },
  "nmea/ublox-neo-m9n-nmea.nmea": { nmea: 1403 },
  "ubx/mixed-nmea-ubx-rtcm3.ubx": { nmea: 2, rtcm3: 7, ubx: 1 },
  "ubx/ntrip-rtcm3-only.rtcm3": { rtcm3: 35 },
  "ubx/pyubx2-mixed-navpvt.ubx": { nmea: 8, ubx: 300 },
  "ubx/ublox-f9p-rtcm.ubx": { rtcm3: 15, ubx: 16 },
  "ubx/ublox-neo-m8n.ubx": { ubx: 52 },
  "ubx/ublox-zed-f9t-ubx_nmea_l5.ubx": { nmea: 252, ubx: 83 },
  "ubx/ucenter-serial-com3.ubx": { nmea: 818, ubx: 160 },
};

testWith(
  ["data"],
  "real captures hold the frames that others counted, with nothing left over",
  () => {
    for (const [path, expected] of Object.entries(counts)) {
      const layers = layersOf(sample(path));
      assertEquals(tally(layers.map(({ protocol }) => protocol)), expected, path);
      for (const { protocol, message, fields, role, bytes } of layers) {
        assertEquals(fields.rest, undefined);
        if (protocol === "rtcm3") assertEquals(rtcm3.encode(message, fields), bytes);
        if (protocol === "nmea") {
          assertEquals(
            layersOf(nmea.encode(message, fields))[0].fields,
            fields,
          );
        }
        // Receivers do not keep their reserved bytes at zero.
        if (protocol === "ubx") {
          const own = role === "reply" && !message.startsWith("ACK");
          assertEquals((own ? ubx.encodeReply : ubx.encode)(message, fields).length, bytes.length);
        }
      }
    }
  },
);

testWith(["data", "gpsdecode"], "NMEA positions and satellites agree with gpsdecode", async () => {
  const bytes = sample("nmea/ublox-neo-m9n-nmea.nmea");
  const reports = await gpsdecode(bytes, "TPV");
  const fixes = fieldsOf(bytes, "GGA");
  assertEquals(reports.length, 60);
  for (const report of reports) {
    const time = report.time.slice(11, 22).replaceAll(":", "");
    const fix = fixes.find((fix) => fix.time === time);
    assertAlmostEquals(fix.lat, report.lat, 2e-9);
    assertAlmostEquals(fix.lon, report.lon, 2e-9);
    assertAlmostEquals(fix.altitude, report.altMSL, 1e-4);
  }
  const ours = fieldsOf(bytes, "GSV").flatMap(({ satellites }) => satellites)
    .map(({ id, elevation, azimuth, snr }) => `${id} ${elevation} ${azimuth} ${snr ?? 0}`);
  const { satellites } = (await gpsdecode(bytes, "SKY")).findLast((sky) => sky.satellites);
  const gps = satellites.filter(({ gnssid }) => gnssid === 0);
  assert(gps.length > 4);
  for (const { PRN, el, az, ss } of gps) assert(ours.includes(`${PRN} ${el} ${az} ${ss}`));
});

testWith(["data", "gpsdecode"], "UBX positions and RTCM numbers agree with gpsdecode", async () => {
  const bytes = sample("ubx/ublox-neo-m8n.ubx");
  const reports = await gpsdecode(bytes, "TPV");
  const fixes = fieldsOf(bytes, "NAV-PVT");
  assertEquals(fixes.length, 24);
  for (const { lat, lon, height, hMSL, gSpeed } of fixes.slice(1)) {
    const theirs = [lat, lon, height / 1000, hMSL / 1000, gSpeed / 1000].join();
    assert(
      reports.some((each) =>
        [each.lat, each.lon, each.altHAE, each.altMSL, each.speed].join() === theirs
      ),
    );
  }
  const corrections = sample("ubx/ntrip-rtcm3-only.rtcm3");
  // Some of its reports on these are not valid JSON.
  const { stdout } = await run(["gpsdecode"], { input: corrections });
  assertEquals(
    layersOf(corrections).map(({ fields }) => fields.number),
    [...stdout.matchAll(/"type":(\d+)/g)].map(([, number]) => Number(number)),
  );
});

testWith(["gpsdecode"], "gpsdecode reads the sentences that we encode", async () => {
  const second = (time) => {
    const fix = { time, lat: -5.5, lon: 7.000001 };
    return [
      nmea.encode("RMC", { ...fix, status: "A", speed: 1, course: 90, date: "060321" }),
      nmea.encode("GGA", { ...fix, quality: 1, satellites: 6, hdop: 1.5, altitude: -12.5 }),
    ];
  };
  const report = (await gpsdecode(joined(["120000", "120001", "120002"].flatMap(second)), "TPV"))
    .findLast(({ altMSL }) => altMSL);
  assertEquals([report.lat, report.lon, report.altMSL], [-5.5, 7.000001, -12.5]);
});

Deno.test("NMEA: empty fields, makers' sentences, AIS, and missing checksums", () => {
  const [gll] = kit.decodeMessages(nmea, ascii("$GPGLL,,,,,225309,V*09\r\n"));
  assertEquals(gll.fields, { talker: "GP", lat: null, lon: null, time: "225309", status: "V" });
  assertEquals(kit.decodeMessages(nmea, ascii("$PGRMZ,246,f,3*1B\n"))[0].fields, {
    talker: "P",
    type: "GRMZ",
    payload: ["246", "f", "3"],
  });
  const ais = ascii("!AIVDM,1,1,,A,B3KLehP0B@LTN6`Vl;rrBE063P06,0*5A\r\n");
  assertEquals(nmea.encode("VDM", kit.decodeMessages(nmea, ais)[0].fields), ais);
  const [bare] = kit.decode(nmea, ascii("$GPHDT,274.07,T\r\n"));
  assertEquals([brief(bare), bare.layers[0].fields.heading], ["HDT ! no checksum", 274.07]);
});

Deno.test("UBX: a poll gets its message, and a setting its own acknowledgement", async () => {
  assertEquals(ubx.encode("MON-VER"), hex("b562 0a04 0000 0e34"));
  const [near, far] = kit.portPair();
  const handlers = (device) => ({
    "MON-VER": () => ({ swVersion: "ROM", hwVersion: "8", extensions: ["GPS"] }),
    "CFG-RATE"() {
      device.send("ACK-ACK", { clsID: 6, msgID: 1 });
      device.send("ACK-NAK", { clsID: 6, msgID: 8 });
    },
  });
  using _receiver = kit.emulate(ubx, far, { handlers });
  using client = kit.connect(ubx, near, { timeout: 60_000 });
  assertEquals((await client.request("MON-VER")).fields.extensions, ["GPS"]);
  await assertRejects(
    () => client.request("CFG-RATE", { measRate: 1, navRate: 1, timeRef: 0 }),
    kit.ReplyError,
  );
});

Deno.test("RTCM 3: an empty frame is a sign of life", () => {
  assertEquals(kit.decode(rtcm3, hex("d3 0000 47ea4b")).map(brief), ["empty"]);
  assertEquals(rtcm3.encode("empty"), hex("d3 0000 47ea4b"));
});

Deno.test("NMEA: a tag block belongs to its sentence, and has a checksum of its own", () => {
  const sentence = "!AIVDM,1,1,,A,B3KLehP0B@LTN6`Vl;rrBE063P06,0*5A\r\n";
  const tagged = ascii(`\\c:1617253215*5A\\${sentence}`);
  const [{ fields }] = kit.decodeMessages(nmea, tagged);
  assertEquals([fields.tags, fields.channel], [{ time: 1617253215 }, "A"]);
  assertEquals(nmea.encode("VDM", fields), tagged);
  const [block, rest] = kit.decode(nmea, ascii(`\\c:1617253216*5A\\${sentence}`));
  assertEquals([block.errors.length, brief(rest), rest.layers[0].fields.tags], [
    1,
    "VDM",
    undefined,
  ]);
});

testWith(["gpsdecode"], "NMEA: depth, wind and water agree with gpsdecode", async () => {
  const second = (time) => [
    nmea.encode("RMC", { time, lat: 60, lon: 25, status: "A", date: "060321" }),
    nmea.encode("DBT", { talker: "SD", feet: 18, depth: 5.4, fathoms: 3 }),
    nmea.encode("MWV", {
      talker: "WI",
      angle: 57.5,
      reference: "R",
      speed: 10,
      speedUnit: "N",
      status: "A",
    }),
    nmea.encode("MWD", {
      talker: "WI",
      direction: 328.2,
      magneticDirection: 326.8,
      knots: 11.2,
      speed: 5.8,
    }),
    nmea.encode("GGA", { time, lat: 60, lon: 25, quality: 1, satellites: 6, altitude: 1 }),
  ];
  const reports = await gpsdecode(joined(["120000", "120001", "120002"].flatMap(second)), "TPV");
  const { depth, wangler, wanglet, wanglem, wspeedt } = Object.assign({}, ...reports);
  assertEquals([depth, wangler, wanglet, wanglem, wspeedt], [5.4, 57.5, 328.2, 326.8, 5.8]);
});

Deno.test("UBX: a count that is not the number of rows is an error", () => {
  // NAV-SAT has 8 bytes, with numSvs at offset 5, and then 12 for each satellite.
  const errorsWith = (numSvs) => {
    const payload = new Uint8Array(8 + 2 * 12).with(5, numSvs);
    return kit.decode(ubx, ubx.encode("unknown", { id: 0x0135, payload }))[0].errors;
  };
  assertEquals([1, 2, 3].map((count) => errorsWith(count).length), [1, 0, 1]);
});
