export interface ChartGroup {
  readonly title: string;
  readonly bars: readonly {
    readonly label: string;
    readonly value: number;
    readonly text: string;
    readonly ours: boolean;
  }[];
}

const [COLUMN, LABEL, BAR, ROW] = [400, 100, 220, 20];

/** Bars in groups, two groups to a row, each scaled to its own longest bar.  */
export function chart(groups: readonly ChartGroup[]): string {
  const height = (Math.max(...groups.map(({ bars }) => bars.length)) + 2) * ROW;
  const parts = groups.map(({ title, bars }, index) => {
    const scale = BAR / Math.max(...bars.map(({ value }) => value));
    const rows = bars.map(({ label, value, text, ours }, row) => {
      const [y, width] = [(row + 1) * ROW, Math.round(value * scale)];
      return (
        `<text x="${LABEL - 6}" y="${y}" text-anchor="end">${label}</text>` +
        `<rect x="${LABEL}" y="${y - 12}" width="${width}" height="15" fill="${ours ? '#c2410c' : '#94a3b8'}"/>` +
        `<text x="${LABEL + width + 6}" y="${y}">${text}</text>`
      );
    });
    const place = `translate(${(index % 2) * COLUMN + 10} ${Math.floor(index / 2) * height + 25})`;
    return `<g transform="${place}"><text font-weight="bold">${title}</text>\n${rows.join('\n')}</g>`;
  });
  const size = `width="${2 * COLUMN}" height="${Math.ceil(groups.length / 2) * height + 10}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12">\n<rect ${size} fill="#fff"/>\n${parts.join('\n')}\n</svg>\n`;
}
