/** Gives Lempo and the generated Python the same work, and compares all that they make of it. */
import { assert, assertEquals } from "@std/assert";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import generate from "../../../protocols/generate/python/mod.ts";
import { toLiteral } from "../../../protocols/kit/schema/values.ts";
import * as kit from "../../../protocols/mod.ts";
import { python } from "../../support/peers.ts";
import { run, scratchFolder } from "../../support/process.ts";

/** Traffic made of some frames: whole, damaged, cut off and among noise, in any chunks. */
export function streamsOf(frames: { bytes: Uint8Array; dir?: string | null }[]) {
  const piece = fc.tuple(fc.constantFrom(...frames), fc.nat(11), fc.nat(), fc.nat(255), noise)
    .map(([{ bytes, dir }, fault, at, byte, noise]) => ({
      dir: dir ?? "rx",
      bytes: [
        noise,
        bytes.with(at % bytes.length, byte),
        bytes.subarray(0, at % bytes.length),
        bytes.subarray(at % bytes.length),
      ][fault] ?? bytes,
    }));
  const pieces = fc.array(piece, { minLength: 1, maxLength: 10, size: "max" });
  const sizes = fc.array(fc.constantFrom(1, 2, 5, 17, 999, 999, 999), { minLength: 7 });
  const pauses = fc.array(fc.constantFrom(0, 0, 0, 0, 0, 0, 0.06, 0.2, 9), { minLength: 5 });
  return fc.tuple(pieces, sizes, pauses, fc.nat(3)).map(([pieces, sizes, pauses, mode]) => {
    const joined = Uint8Array.from(pieces.flatMap(({ bytes }) => [...bytes]));
    const swapped = pieces.map(({ dir, bytes }) => ({ dir: dir === "tx" ? "rx" : "tx", bytes }));
    const steps = [];
    for (const { dir, bytes } of [[{ dir: null, bytes: joined }], swapped][mode] ?? pieces) {
      for (let at = 0; at < bytes.length;) {
        steps.push({ dir, bytes: bytes.slice(at, at += sizes[steps.length % sizes.length]) });
        const idle = pauses[steps.length % pauses.length];
        if (idle && steps.length % 3 === 0) steps.push({ idle });
      }
    }
    return steps;
  });
}

const noise = fc.uint8Array({ maxLength: 12 });

function decodedByLempo(protocol, steps) {
  const decoder = kit.decoder(protocol);
  const batches = steps.map(({ idle, dir, bytes }) =>
    idle ? decoder.idle(idle * 1e6) : decoder.push({ time: null, dir, bytes })
  );
  return [...batches, decoder.end()].map((frames) =>
    frames.map(({ bytes, dir, layers, errors }) => ({
      raw: bytes.toHex(),
      dir,
      layers: layers.map(({ message, role = null, fields }) => ({ message, role, fields })),
      errors,
    }))
  );
}

function encodedByLempo(protocol, [name, reply, fields]) {
  try {
    return protocol[reply ? "encodeReply" : "encode"](name, fields).toHex();
  } catch (error) {
    if (!(error instanceof kit.EncodeError)) throw error;
    return { refused: error.message };
  }
}

/** Python has one kind of integer, and words its errors in its own way. Their paths must agree. */
function comparable(value) {
  return JSON.parse(JSON.stringify(value), (key, each) => {
    if (key === "refused") return true;
    if (key === "errors" && typeof each[0] === "string") {
      return each.map((text) => /^\S+(?=: )/.exec(text)?.[0] ?? "");
    }
    if (each === 0) return 0;
    return each?.$bigint && Math.abs(each.$bigint) < 2 ** 53 ? Number(each.$bigint) : each;
  });
}

/**
 * A job is a `protocol`, `streams` of steps, and `messages` as `[name, isReply, fields]`. Returns how
 * many frames and messages were compared.
 */
export async function assertAgreement(jobs) {
  using folder = scratchFolder();
  const given = jobs.map(({ protocol, streams, messages }, index) => {
    const path = `${folder.path}/m${index}.py`;
    Deno.writeTextFileSync(path, generate([{ schema: protocol.schema }]));
    return toLiteral({ path, streams, messages });
  });
  const signed = (_, value) => Object.is(value, -0) ? { $number: "-0" } : value;
  Deno.writeTextFileSync(`${folder.path}/jobs.json`, JSON.stringify(given, signed));
  const peer = new URL("python_peer.py", import.meta.url).pathname;
  const { stdout, stderr } = await run([python, "-IBS", peer, `${folder.path}/jobs.json`]);
  assertEquals(stderr, "");
  const differences = {};
  const counts = { frames: 0, messages: 0 };
  for (const [index, theirs] of JSON.parse(stdout).entries()) {
    const { protocol, streams, messages } = jobs[index];
    const compare = (theirs, ours, input) => {
      const literal = toLiteral(ours);
      if (JSON.stringify(theirs) === JSON.stringify(literal)) return;
      if (isDeepStrictEqual(comparable(theirs), comparable(literal))) return;
      const job = `${protocol.name} ${index}`;
      differences[job] ??= JSON.stringify(toLiteral({ python: theirs, lempo: ours, input }));
    };
    streams.forEach((steps, at) => {
      compare(theirs.streams[at], decodedByLempo(protocol, steps), steps);
      counts.frames += theirs.streams[at].flat().length;
    });
    messages.forEach((message, at) => {
      compare(theirs.messages[at], encodedByLempo(protocol, message), message);
      counts.messages++;
    });
  }
  assert(!Object.keys(differences).length, Object.entries(differences).join("\n"));
  return counts;
}
