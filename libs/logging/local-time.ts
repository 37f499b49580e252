/** `2026-03-06T11:04:35.525`, in local time, which is what IBM's host writes in logs, results and file names. */
export function localIsoTime(ms = Date.now()): string {
  return new Date(ms - new Date(ms).getTimezoneOffset() * 60_000).toISOString().slice(0, -1);
}
