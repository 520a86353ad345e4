/** Why a text is not a value of the wanted type. Instances are constants, so a failure allocates nothing. */
export class Malformed {
  constructor(readonly message: string) {}
}

export type Converter<T = unknown> = (text: string) => T | Malformed;

const notNumber = new Malformed('Expected a decimal number');
const inexact = new Malformed('The number is too large to be held exactly');
const notInteger = new Malformed('Expected an integer');
const notBoolean = new Malformed('Expected a boolean: true, false, 1, 0, on, off, yes or no');
const notDate = new Malformed('Expected an ISO 8601 date or date-time, such as 2026-03-04 or 2026-03-04T10:30:00Z');
const lostPlus = new Malformed('Expected an ISO 8601 date-time; in a query or form, send the + of an offset as %2B');
const noSuchDate = new Malformed('No such date or time exists');

/** Parsing a bigint takes more than linear time, so its length is bounded. */
const maxBigIntLength = 4096;
const tooLong = new Malformed(`Expected an integer of at most ${maxBigIntLength} digits`);

const decimal = /^[+-]?(?:(\d+)(?:\.\d+)?|\.\d+)([eE][+-]?\d+)?$/;
const integer = /^[+-]?\d+$/;
const isoDate =
  /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?:Z|([+ -])(\d\d)(?::?(\d\d))?)?)?$/i;

export function toNumber(text: string): number | Malformed {
  if (!decimal.test(text)) return notNumber;
  const value = Number(text);
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER || isHeld(text, value) ? value : inexact;
}

/** Whether a number beyond 2^53 kept the digits that were sent. */
function isHeld(text: string, value: number): boolean {
  if (!Number.isFinite(value) || text.length > maxBigIntLength) return false;
  const [, whole = '0', exponent] = decimal.exec(text)!;
  if (exponent === undefined) return BigInt(whole) === BigInt(Math.abs(value));
  return significantDigits(text) === significantDigits(value.toExponential());
}

function significantDigits(text: string): string {
  const digits = text.replace(/e.*|\D/gi, '');
  return /[1-9](?:\d*[1-9])?/.exec(digits)?.[0] ?? '';
}

export function toInteger(text: string): number | Malformed {
  const value = toNumber(text);
  if (typeof value !== 'number') return value === inexact ? value : notInteger;
  if (!Number.isInteger(value)) return notInteger;
  return Number.isSafeInteger(value) ? value : inexact;
}

export function toBigInt(text: string): bigint | Malformed {
  if (!integer.test(text)) return notInteger;
  return text.length > maxBigIntLength ? tooLong : BigInt(text);
}

export function toBoolean(text: string): boolean | Malformed {
  switch (text.toLowerCase()) {
    case 'true':
    case '1':
    case 'on':
    case 'yes':
      return true;
    case 'false':
    case '0':
    case 'off':
    case 'no':
      return false;
    default:
      return notBoolean;
  }
}

/** A time without an offset is UTC, so that the server's time zone never matters. */
export function toDate(text: string): Date | Malformed {
  const match = isoDate.exec(text);
  if (match === null) return notDate;
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction = '', sign, zoneHour = 0, zoneMinute = 0] =
    match;
  if (sign === ' ') return lostPlus;
  if (+hour > 23 || +minute > 59 || +second > 59 || +zoneHour > 23 || +zoneMinute > 59) return noSuchDate;
  // Date.UTC would move the years 0 to 99 into the twentieth century.
  const date = new Date(0);
  date.setUTCFullYear(+year!, +month! - 1, +day!);
  if (date.getUTCMonth() !== +month! - 1) return noSuchDate;
  const offset = (+zoneHour * 60 + +zoneMinute) * (sign === '-' ? -1 : 1);
  date.setUTCHours(+hour, +minute - offset, +second, +fraction.slice(0, 3).padEnd(3, '0'));
  return date;
}

/** The declared types that serve as a schema, by the constructor that the compiler emits for each. */
export const converterByType: ReadonlyMap<unknown, Converter> = new Map<unknown, Converter>([
  [String, (text) => text],
  [Number, toNumber],
  [Boolean, toBoolean],
  [BigInt, toBigInt],
  [Date, toDate],
]);
