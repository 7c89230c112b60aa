/** `wire-certificate-<handle>-<local date and time>`, safe as a file name on every platform. */
export function exportName(wireHandle: string | undefined, now: Date): string {
  const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000);
  const moment = local.toISOString().slice(0, 19).replace(/[T:]/g, '-');
  if (wireHandle === undefined) return `certificate-${moment}`;
  return `wire-certificate-${wireHandle.replace(/[^\w.-]/g, '_')}-${moment}`;
}
