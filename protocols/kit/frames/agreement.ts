/** A message's `agrees`: fields that must match other fields, of its own or of its request. */
import type { Fields, Frame, Value } from "../../core/frame.ts";
import { generate } from "../fields/codec.ts";
import type { MessageNode } from "../schema/nodes.ts";
import { attach, attached } from "../schema/values.ts";

/** Two fields, each as the names on the path to it. */
export interface Agreement {
  own: string[];
  other: string[];
  /** The other is a field of the request. */
  ofRequest: boolean;
}

export function agreementsOf({ agrees, role, fields }: MessageNode): Agreement[] | undefined {
  return agrees && Object.entries(agrees).map((pair) => {
    const [own, other] = pair.map((path) => path.split("."));
    const isBeside = other[0] !== own[0] && fields.some(({ name }) => name === other[0]);
    return { own, other, ofRequest: role === "reply" && !isBeside };
  });
}

/** Gives the error for the first pair of a message's fields that does not agree. */
export type AgreementCheck = (fields: Fields, request: Fields | undefined) => string | undefined;

/** Measured: it is faster to rule out the usual cases first, with the names in the code. */
export function agreementCheck(agreements: Agreement[]): AgreementCheck {
  return generate((capture) => {
    const tests = agreements.map(({ own, other, ofRequest }) => {
      if (own.length + other.length > 2) return "false";
      const [found, wanted] = [own[0], other[0]].map((name) => `[${JSON.stringify(name)}]`);
      return `(a = fields${found}, b = ${ofRequest ? "request?." : "fields"}${wanted},
        a === b || Array.isArray(a) && a.length === b)`;
    });
    return `return (fields, request) => {
      let a, b;
      if (${tests.join(" && ") || true}) return;
      return ${capture(disagreement)}(${capture(agreements)}, fields, request);
    }`;
  });
}

function disagreement(
  agreements: Agreement[],
  fields: Fields,
  request: Fields | undefined,
): string | undefined {
  for (const { own, other, ofRequest } of agreements) {
    const found = own.reduce(member, fields);
    const wanted = ofRequest ? other.reduce(member, request) : other.reduce(member, fields);
    if (agree(found, wanted)) continue;
    const name = `${ofRequest ? "the request's " : ""}${other.join(".")}`;
    const text = typeof wanted === "object"
      ? `does not agree with ${name}`
      : `${hasLength(found) ? `has ${found.length}` : `is ${found}`}, but ${name} is ${wanted}`;
    return `${own.join(".")}: ${text}`;
  }
}

/** A path through a list gives a list. */
function member(value: Value | undefined, name: string): Value | undefined {
  if (!Array.isArray(value)) return (value as Fields | undefined)?.[name];
  return value.map((each) => member(each, name) ?? null);
}

function hasLength(value: unknown): value is Value[] | Uint8Array {
  return Array.isArray(value) || value instanceof Uint8Array;
}

/** A list agrees with its length, and a field that is absent with anything. */
function agree(found: Value | undefined, wanted: Value | undefined): boolean {
  if (found === wanted || found == null || wanted == null) return true;
  if (typeof wanted === "number" && hasLength(found)) return found.length === wanted;
  if (typeof found !== "object" || typeof wanted !== "object") return false;
  if (hasLength(found) && found.length !== (wanted as Value[]).length) return false;
  return Object.entries(found).every(([key, each]) => agree(each, (wanted as Fields)[key]));
}

/** Gives a frame that has no other error this one. */
export function addDisagreement(frame: Frame, error: string): void {
  frame.errors.push(error);
  attach(frame, error);
}

/**
 * Whether it has an error other than a disagreement, and so may not be what was sent. Clients and
 * emulators take all other frames, since some devices always disagree, as with 32-bit registers.
 */
export function isDamaged(frame: Frame): boolean {
  return frame.errors.some((error) => error !== attached(frame));
}
