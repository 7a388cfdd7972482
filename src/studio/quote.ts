// The only ways in which a name or a value gets into GSQL, SQL or a URL.

/** GSQL reserves no word, but would read these as keywords in some place where a name may stand. */
const KEYWORDS = new Set(
  `_ accum add all alter and any array as asc attribute bag begin between bool by cascade case contains create
  date datetime default delete desc directed discriminator distinct do double drop edge else end escape except
  exists false float for foreach from global graph group having if in index insert int intersect into is job
  join key like limit list load map minus not null offset on option or order pair post primary primary_id print
  query range restrict return returns reverse run select set string table temp_table then to true tuple typedef
  uint undirected union update use using values vertex when where while with`.split(/\s+/),
);

/** The name of a graph, type, attribute or query, in backquotes if it needs them. */
export function gsqlName(name: string): string {
  const plain = /^[A-Za-z_]\w*$/.test(name) && !KEYWORDS.has(name.toLowerCase());
  return plain ? name : `\`${name.replaceAll("`", "``")}\``;
}

const ESCAPES: Record<string, string> = { "\n": "n", "\r": "r", "\t": "t" };

export function gsqlString(text: string): string {
  return `"${text.replace(/["\\\n\r\t]/g, (character) => `\\${ESCAPES[character] ?? character}`)}"`;
}

/** A path of these segments. Browsers resolve the segments "." and "..", so send such an id another way. */
export function urlPath(...segments: string[]): string {
  return segments.map((segment) => `/${encodeURIComponent(segment)}`).join("");
}
