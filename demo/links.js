const QUOTES = `"'\`“”‘’„«»<>`;
/** A line of text is cut where the next link starts, or at a tab, as between a spreadsheet's cells. */
const SEPARATOR = new RegExp(`\\t|[\\s,;]+(?=[${QUOTES}]?https?://)`, 'i');
const LEADING = new RegExp(`^(?:[-*•]\\s+|\\d+[.)]\\s+)?[\\s[${QUOTES}]*`);
const TRAILING = new RegExp(`\\s*[${QUOTES}]*[\\s,;]*$`);

/**
 * Finds the links in pasted text, as it comes from editors, spreadsheets and chats.
 * @returns The absolute URLs, and the lines that hold none.
 */
export function parseLinks(text, base) {
  const urls = [];
  const problems = [];
  const lines = text.replace(/[\ufeff\u200b]/g, '').split(/\r\n|[\r\n\u2028]/);
  for (const [index, line] of lines.entries()) {
    if (/^\s*(#|[[\]]?[\s,;"]*$)/.test(line)) continue;
    const found = line
      .replace(/(?<=["'])\s*]\s*$/, '')
      .split(SEPARATOR)
      .map((cell) =>
        cell
          .trim()
          .replace(LEADING, '')
          .replace(TRAILING, '')
          .replace(/^www\./i, 'https://www.'),
      )
      .filter((link) => /^(https?:\/\/|\/)/i.test(link) && URL.canParse(link, base));
    if (!found.length) problems.push({ number: index + 1, line: line.trim() });
    urls.push(...found.map((link) => new URL(link, base).href));
  }
  return { urls, problems };
}
