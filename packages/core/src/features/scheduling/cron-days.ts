/** Where the day of the month stands, by the number of fields. The day of the week is two further on. */
const DAY_OF_MONTH: Readonly<Record<number, number>> = { 5: 2, 6: 3, 7: 3 };

const restricts = (field: string): boolean => field !== '*' && field !== '?';

/**
 * What to tell the author of an expression that restricts both the day of the month and the day of the week. Unix cron
 * and croner run it when either matches, and Spring only when both do.
 */
export function ambiguousDays(cron: string): string | undefined {
  const fields = cron.trim().split(/\s+/);
  const monthAt = DAY_OF_MONTH[fields.length];
  if (monthAt === undefined) return undefined;
  const weekAt = monthAt + 2;
  const dayOfMonth = fields[monthAt]!;
  const dayOfWeek = fields[weekAt]!;
  if (!restricts(dayOfMonth) || !restricts(dayOfWeek) || dayOfWeek.startsWith('+')) return undefined;
  const changed = (at: number, field: string): string => `'${fields.with(at, field).join(' ')}'`;
  return (
    `has the cron expression '${cron}', which runs when either the day of the month or the day of the week matches. ` +
    `To run only when both match, as Spring does, write ${changed(weekAt, `+${dayOfWeek}`)}. ` +
    `To keep either, write two @Scheduled on the method: ${changed(weekAt, '*')} and ${changed(monthAt, '*')}.`
  );
}
