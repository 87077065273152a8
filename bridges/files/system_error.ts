/**
 * The operating system's own words for a failure: `no such file or directory`. A missing permission
 * of Deno's is thrown on, since it is no fault of the file.
 */
export function systemReason(error: unknown): string {
  if (error instanceof Deno.errors.NotCapable) throw error;
  return (error as Error).message.replace(/ \(os error \d+\).*/s, "").toLowerCase();
}
