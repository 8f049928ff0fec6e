// The operator's plots, as SVG. Each function draws one afresh.
"use strict";
const plots = (() => {
  const width = 130, height = 110, metresPerDegree = 111320;

  function add(svg, tag, attributes, text = "") {
    const node = document.createElementNS(svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    svg.append(node);
  }
  const line = (svg, points, style) => add(svg, "polyline", {points: points.join(" "), class: style});
  const label = (svg, x, y, text, style, anchor = "start") => add(svg, "text", {x, y, class: style, "text-anchor": anchor}, text);
  const scale = (low, high, from, to) => value => from + (value - low) / (high - low || 1) * (to - from);

  function timeAxis(svg, points) {
    const last = points.at(-1).ms;
    label(svg, 4, height - 3, "0", "soft");
    label(svg, width - 4, height - 3, `${last} ${t("ms")}`, "soft", "end");
    return scale(0, last, 4, width - 4);
  }

  function track(svg, fixes, place) {
    const all = place ? [...fixes, place] : fixes;
    if (!all.length) return;
    const [lat0, lon0] = all[0], cos = Math.cos(lat0 * Math.PI / 180);
    const metres = ([lat, lon]) => [((lon - lon0 + 540) % 360 - 180) * cos * metresPerDegree, (lat - lat0) * metresPerDegree];
    const range = axis => all.map(p => metres(p)[axis]).reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [0, 0]);
    const [west, east] = range(0), [south, north] = range(1);
    const perMetre = Math.min(104 / Math.max(east - west, 50), 70 / Math.max(north - south, 50));
    const at = p => [width / 2 + (metres(p)[0] - (west + east) / 2) * perMetre, 50 - (metres(p)[1] - (south + north) / 2) * perMetre];
    const dot = (p, r, style) => add(svg, "circle", {cx: at(p)[0], cy: at(p)[1], r, class: style});
    line(svg, fixes.map(at), "blue");
    if (place) {
      dot(place, 5, "red");
      label(svg, width - 4, height - 3, `● ${t("MSD")}`, "red", "end");
    }
    if (fixes.length) dot(fixes.at(-1), 2.5, "blue");
    const bar = 10 ** Math.floor(Math.log10(70 / perMetre));
    line(svg, [[4, height - 15], [4 + bar * perMetre, height - 15]], "soft");
    label(svg, 4, height - 3, `${bar} ${t("m")}`, "soft");
    label(svg, 4, 12, `↑ ${t("N")}`, "soft");
  }

  function acceleration(svg, points) {
    if (!points.length) return;
    const values = points.flatMap(p => [p.x, p.y, p.z]), low = Math.min(...values, 0), high = Math.max(...values, 1);
    const x = timeAxis(svg, points), y = scale(low, high, height - 18, 20);
    [["x", "red"], ["y", "green"], ["z", "blue"]].forEach(([axis, colour], i) => {
      line(svg, points.map(p => [x(p.ms), y(p[axis])]), colour);
      label(svg, 4 + 11 * i, 12, axis, colour);
    });
    label(svg, width - 4, 12, `${low.toFixed(1)} … ${high.toFixed(1)}`, "soft", "end");
  }

  function asi(svg, points, [trigger, severe]) {
    const peak = points.at(-1)?.asi ?? 0, y = scale(0, Math.max(peak, severe, trigger), height - 18, 20);
    for (const [value, name, colour] of [[trigger, "call", "amber"], [severe, "severe", "red"]]) {
      line(svg, [[4, y(value)], [width - 4, y(value)]], `rule ${colour}`);
      label(svg, width - 4, y(value) + 10, `${t(name)} ${value}`, colour, "end");
    }
    if (!points.length) return;
    const x = timeAxis(svg, points);
    line(svg, points.map(p => [x(p.ms), y(p.asi)]), "blue");
    label(svg, width - 4, 12, peak.toFixed(2), "blue", "end");
  }

  function tones(svg, envelope) {
    const loudest = Math.max(1000, ...envelope.flat().map(Math.abs));
    const x = scale(0, envelope.length, 4, 396), y = scale(-loudest, loudest, 41, 3);
    add(svg, "path", {class: "blue", d: envelope.map(([low, high], i) => `M${x(i)} ${y(low) + 0.3}V${y(high) - 0.3}`).join("")});
  }

  return {track, acceleration, asi, tones};
})();
