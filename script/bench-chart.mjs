// Draws where a proof's time goes, as SVG that reads on a light or a dark page.

/**
 * @param {{label: string, seconds: number, limit: number}[]} stages
 * @param {string} title
 * @returns {string}
 */
export function chart(stages, title) {
  const [left, span, top, step] = [190, 420, 58, 26];
  const scale = span / Math.max(...stages.map(({ seconds }) => seconds));
  const height = top + step * stages.length + 6;
  /** @type {(x: number, y: number, width: number, fill: string) => string} */
  const bar = (x, y, width, fill) => `<rect x="${x}" y="${y}" width="${width.toFixed(1)}" height="14" fill="${fill}"/>`;
  const rows = stages.map(({ label, seconds, limit }, i) => {
    const y = top + step * i;
    return [
      `<text x="${left - 8}" y="${y + 12}" text-anchor="end">${label}</text>`,
      bar(left, y, seconds * scale, "#a9c4f5"),
      bar(left, y, Math.min(limit, seconds) * scale, "#1f5fd1"),
      `<text x="${(left + seconds * scale + 6).toFixed(1)}" y="${y + 12}">${seconds.toFixed(2)} s</text>`,
    ].join("");
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="680" height="${height}" font-family="sans-serif" font-size="13" fill="#16191f">
<title>${title}</title><rect width="680" height="${height}" rx="6" fill="#fff"/>
<text x="12" y="22" font-weight="bold">${title}</text>
${bar(12, 32, 14, "#1f5fd1")}<text x="32" y="44">Curve additions and field products at their measured cost</text>
${bar(430, 32, 14, "#a9c4f5")}<text x="450" y="44">All else</text>
${rows.join("\n")}
</svg>
`;
}
