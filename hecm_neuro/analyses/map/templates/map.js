"use strict";
(() => {
  const source = document.getElementById("map-data");
  if (!source) return;
  const { names, persons, columns } = JSON.parse(source.textContent);
  const figure = document.getElementById("map");
  const choice = document.getElementById("colour-by");
  const pointed = document.getElementById("subject");
  const key = document.getElementById("map-key");
  const points = [...figure.querySelectorAll("[data-subject]")];
  const clusterColours = points.map((point) => point.getAttribute("fill"));
  // The drawing starts with the clusters' legend: a mark and a text for each.
  const legend = [...figure.querySelectorAll("svg > *")].slice(0, 2 * Number(figure.dataset.clusters));
  const palette = ["#332288", "#ddaa33", "#44aa99", "#cc6677", "#88ccee", "#117733", "#aa4499", "#999933", "#882255", "#000"];
  const ramp = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [235, 215, 30]];
  const MISSING = "#d9dde3";

  function shade(share) {
    const at = Math.min(Math.floor(share * 4), 3);
    return `rgb(${ramp[at].map((low, i) => Math.round(low + (share * 4 - at) * (ramp[at + 1][i] - low)))})`;
  }

  // A colour for each value, and the key's entries. Numbers go by rank, so that an outlier does not flatten the rest.
  function scale(values) {
    const distinct = [...new Set(values.filter((value) => value !== null))];
    const numeric = typeof distinct[0] === "number";
    distinct.sort(numeric ? (a, b) => a - b : undefined);
    const colours = new Map(
      distinct.map((value, i) => [value, numeric ? shade(i / Math.max(1, distinct.length - 1)) : palette[i % palette.length]]),
    );
    const shown = numeric ? [0, 0.25, 0.5, 0.75, 1].map((share) => distinct[Math.round(share * (distinct.length - 1))]) : distinct;
    const entries = [...new Set(shown)].slice(0, 20).map((value) => [numeric ? Number(value.toPrecision(3)) : value, colours.get(value)]);
    return [colours, values.includes(null) ? [...entries, ["no value", MISSING]] : entries];
  }

  function recolour() {
    const values = columns[choice.value];
    const [colours, entries] = values ? scale(values) : [null, []];
    points.forEach((point, i) => point.setAttribute("fill", values ? (colours.get(values[i]) ?? MISSING) : clusterColours[i]));
    legend.forEach((item) => item.setAttribute("opacity", values ? 0 : 1));
    key.replaceChildren(
      ...entries.map(([text, colour]) => {
        const entry = document.createElement("span");
        const swatch = document.createElement("i");
        entry.className = "cluster";
        swatch.style.background = colour;
        entry.append(swatch, String(text));
        return entry;
      }),
    );
  }

  choice.append(...Object.keys(columns).map((name) => new Option(name, name)));
  choice.addEventListener("change", recolour);
  figure.addEventListener("pointerover", ({ target }) => {
    const i = target.dataset.subject;
    figure.querySelector(".followed")?.classList.remove("followed");
    if (i === undefined) return;
    figure.querySelector(`[data-person="${persons[i]}"]`)?.classList.add("followed");
    const value = columns[choice.value]?.[i];
    pointed.textContent = names[i] + (value === undefined ? "" : `, ${choice.value}: ${value ?? "no value"}`);
  });
  choice.parentElement.hidden = !Object.keys(columns).length;
  pointed.hidden = false;
})();
