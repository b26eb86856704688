// A search for an option, such as --adjust, leads first to that option's own entry.
if (typeof Scorer !== "undefined") {
  const query = (new URLSearchParams(location.search).get("q") ?? "").trim();
  Scorer.score = ([, title, , , score]) => (title.endsWith(` > ${query}`) ? score + 100 : score);
}
