/** Letters that were left out, added, changed or swapped with their neighbour. */
function slips(one: string, other: string): number {
  const rows = [Array.from({ length: other.length + 1 }, (_, at) => at)];
  for (let i = 1; i <= one.length; i++) {
    const [above, row] = [rows[i - 1]!, [i]];
    for (let j = 1; j <= other.length; j++) {
      const changed = above[j - 1]! + (one[i - 1] === other[j - 1] ? 0 : 1);
      const isSwap = i > 1 && j > 1 && one[i - 1] === other[j - 2] && one[i - 2] === other[j - 1];
      row.push(Math.min(above[j]! + 1, row[j - 1]! + 1, changed, isSwap ? rows[i - 2]![j - 2]! + 1 : Infinity));
    }
    rows.push(row);
  }
  return rows[one.length]![other.length]!;
}

/** In lower case, without punctuation or blanks. */
export function bare(text: string): string {
  return text.toLowerCase().replace(/[^\p{L}\d]/gu, '');
}

/** The candidate that `word` most likely is a slip for, if any. */
export function likelyMeant(word: string, candidates: readonly string[]): string | undefined {
  const written = bare(word);
  let best: { candidate: string; count: number } | undefined;
  for (const candidate of candidates) {
    const right = bare(candidate);
    // Two slips turn most short words into others.
    const most = right.length < 7 ? 1 : 2;
    const count = Math.abs(written.length - right.length) > most ? Infinity : slips(written, right);
    if (count <= most && count < (best?.count ?? Infinity)) best = { candidate, count };
  }
  return best?.candidate;
}
