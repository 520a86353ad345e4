/** Takes a name, with a number after it if it is not free. */
export function uniqueName(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let serial = 2; taken.has(name); serial++) name = `${wanted}${serial}`;
  taken.add(name);
  return name;
}
