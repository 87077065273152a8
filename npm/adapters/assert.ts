import strict from "node:assert/strict";

type ErrorClass = abstract new (...args: never[]) => Error;

export const assert: (value: unknown, message?: string) => asserts value = strict.ok;
export const assertEquals = strict.deepEqual;
export const assertMatch = strict.match;

export function assertStringIncludes(actual: string, expected: string, message?: string): void {
  strict.ok(actual.includes(expected), message ?? `Expected "${actual}" to hold "${expected}"`);
}

export function assertAlmostEquals(actual: number, expected: number, tolerance = 1e-7): void {
  strict.ok(Math.abs(actual - expected) <= tolerance, `Expected ${actual} to be near ${expected}`);
}

function checked(error: unknown, kind?: ErrorClass, includes = ""): Error {
  if (kind && !(error instanceof kind)) throw error;
  if (includes) assertStringIncludes((error as Error).message, includes);
  return error as Error;
}

export function assertThrows(action: () => unknown, kind?: ErrorClass, includes?: string): Error {
  try {
    action();
  } catch (error) {
    return checked(error, kind, includes);
  }
  strict.fail("Expected the function to throw");
}

export function assertRejects(
  action: () => Promise<unknown>,
  kind?: ErrorClass,
  includes?: string,
): Promise<Error> {
  return action().then(
    () => strict.fail("Expected the function to reject"),
    (error) => checked(error, kind, includes),
  );
}
