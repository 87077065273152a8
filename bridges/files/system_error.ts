/** The operating system's own words for a failure: `no such file or directory`. */
export function systemReason(error: unknown): string {
  return (error as Error).message.replace(/ \(os error \d+\).*/s, "").toLowerCase();
}
