/** A message's `agrees`: fields that must match other fields, of its own or of its request. */
import type { Fields, Frame, Value } from "../../core/frame.ts";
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

/** The error for the first pair that does not agree. */
export function disagreement(
  agreements: Agreement[],
  fields: Fields,
  request: Fields | undefined,
): string | undefined {
  for (let index = 0; index < agreements.length; index++) {
    const { own, other, ofRequest } = agreements[index];
    const found = valueAt(fields, own);
    const wanted = ofRequest ? request && valueAt(request, other) : valueAt(fields, other);
    if (agree(found, wanted)) continue;
    const name = `${ofRequest ? "the request's " : ""}${other.join(".")}`;
    const text = typeof wanted === "object"
      ? `does not agree with ${name}`
      : `${hasLength(found) ? `has ${found.length}` : `is ${found}`}, but ${name} is ${wanted}`;
    return `${own.join(".")}: ${text}`;
  }
}

/** A path through a list gives a list. */
function valueAt(fields: Fields, path: string[]): Value | undefined {
  let value = fields[path[0]];
  for (let index = 1; index < path.length; index++) value = member(value, path[index]);
  return value;
}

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

/** Whether it has an error other than a disagreement, and so may not be what was sent. */
export function isDamaged(frame: Frame): boolean {
  return frame.errors.some((error) => error !== attached(frame));
}
