const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

/** RFC 9110, 5.6.7: IMF-fixdate, and the two obsolete forms that a recipient must accept. */
const FORMS = [
  /^[A-Z][a-z]{2}, (?<day>\d\d) (?<month>\w{3}) (?<year>\d{4}) (?<time>\d\d:\d\d:\d\d) GMT$/,
  /^[A-Z][a-z]{2,5}day, (?<day>\d\d)-(?<month>\w{3})-(?<year>\d\d) (?<time>\d\d:\d\d:\d\d) GMT$/,
  /^[A-Z][a-z]{2} (?<month>\w{3}) (?<day>[ \d]\d) (?<time>\d\d:\d\d:\d\d) (?<year>\d{4})$/,
];

/** Milliseconds, or NaN, with which every comparison fails. `Date.parse` alone would take `2099` for a date. */
export function parseHttpDate(text: string | undefined): number {
  const parts = text && FORMS.map((form) => form.exec(text)?.groups).find(Boolean);
  if (!parts) return NaN;
  const day = Number(parts.day);
  let year = Number(parts.year);
  if (parts.year!.length === 2) year += 2000 + year > new Date().getUTCFullYear() + 50 ? 1900 : 2000;
  const pad = (value: number, width = 2): string => String(value).padStart(width, '0');
  const date = new Date(`${pad(year, 4)}-${pad(MONTHS.indexOf(parts.month!) + 1)}-${pad(day)}T${parts.time}Z`);
  return date.getUTCDate() === day ? date.getTime() : NaN;
}
