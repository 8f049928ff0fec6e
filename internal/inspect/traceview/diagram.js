// The sequence diagram of a trace. It draws only the rows in view, as SVG, and sets text only as text.
"use strict";
window.IvsDiagram = (() => {
  const MAX_EVENTS = 200000, TRIMMED_EVENTS = 150000, MAX_CAUSES = 100, EFFECTS_WINDOW = 20000, MAX_EFFECTS = 40;
  // Sizes in pixels. CHAR is the width of a character of the labels' font.
  const ROW = 30, HEAD = 44, GUTTER = 84, ROOMY_LANE = 52, CHAR = 7.25;
  const SWITCHES = ["at", "routine", "timer", "state", "bulk"];
  // From the vehicle to the network, so that a call reads from left to right. Other lanes come after these.
  const LANES = ("port.accel crash port.nmea gnss receiver port.lines port.prompts panel port.checks health guide mode recorder " +
    "msd call followup outbox store audio port.cabin port.call-audio modem port.at link port.data port.server").split(" ");
  const WORDS = {
    en: {
      at: "AT commands", routine: "Routine", timer: "Timers", state: "Kept state", bulk: "Device data",
      search: "Search, or #number", actor: "Actor or port", everyone: "All actors", follow: "Follow", also: "Also show",
      faults: "Next fault", panic: "panic", dropped: "dropped", close: "Close", seconds: "s", time: "Time, s",
      diagram: "Messages", message: "Message", fields: "Fields", decoded: "Decoded", causes: "Causes", effects: "Led to",
      outside: "It came from outside the actors.", earlier: "Earlier causes are not shown.",
      undelivered: "Not delivered: the mailbox was full, or nothing has this address.",
      empty: "No messages yet.", noMatch: "No message passes the filters.", keys: "↑ ↓ move · Enter opens · ← cause · → effect · Esc closes",
      count: (shown, all) => `${shown} of ${all} messages`, forgotten: n => `, ${n} older ones forgotten`,
    },
    ru: {
      at: "AT-команды", routine: "Служебные", timer: "Таймеры", state: "Состояние", bulk: "Данные устройств",
      search: "Поиск или #номер", actor: "Актор или порт", everyone: "Все акторы", follow: "Следить", also: "Показать также",
      faults: "Следующий сбой", panic: "паника", dropped: "потеряно", close: "Закрыть", seconds: "с", time: "Время, с",
      diagram: "Сообщения", message: "Сообщение", fields: "Поля", decoded: "Расшифровка", causes: "Причины", effects: "Следствия",
      outside: "Сообщение пришло извне.", earlier: "Более ранние причины не показаны.",
      undelivered: "Не доставлено: очередь переполнена или такого адреса нет.",
      empty: "Сообщений пока нет.", noMatch: "Под фильтры не подходит ни одно сообщение.", keys: "↑ ↓ выбор · Enter открыть · ← причина · → следствие · Esc закрыть",
      count: (shown, all) => `Сообщений: ${shown} из ${all}`, forgotten: n => `, старых удалено: ${n}`,
    },
  };

  const fill = (node, attributes, children) => {
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children);
    return node;
  };
  const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
  const svg = (tag, attributes = {}, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
  const button = (name, onClick, ...children) => {
    const node = html("button", {type: "button", class: name}, ...children);
    node.addEventListener("click", onClick);
    return node;
  };
  const setText = (node, text) => { if (node.textContent !== text) node.textContent = text; };
  const cut = (text, length) => text.length <= length ? text : length < 2 ? "" : text.slice(0, length - 1) + "…";
  const isFault = e => Boolean(e.panic || e.dropped);
  // Numbers begin anew at each start of the unit, so a number names a message only within its run.
  const keyOf = (run, number) => run * 2 ** 40 + number;
  const laneRank = name => LANES.includes(name) ? LANES.indexOf(name) : LANES.length;
  const sortLanes = names => [...names].sort((a, b) => laneRank(a) - laneRank(b) || (a < b ? -1 : 1));
  // An arrow's label leaves out identifiers, long fractions and the prefixes of enums; the details have them.
  const gist = e => (e.summary ?? "")
    .replace(/\b\w+:\{boot_id:\d+ at_ns:\d+\} ?|\b(\w*id|at_ns):\d{6,} ?/g, "").replace(/(:-?\d+\.\d{3})\d{6,}/g, "$1")
    .replace(/\b([a-z_]+):([A-Z][A-Z_\d]+)/g, (_, field, value) => `${field}:${value.split(`${field.toUpperCase()}_`).at(-1)}`);
  const searchText = e => [e.type, e.from, e.to, e.summary, e.fields, e.panic, ...e.decoded ?? []].join("\n").toLowerCase();

  let instances = 0;

  return class IvsDiagram {
    #id = `ivsd${++instances}`;
    #ui = {};
    #lang; #words; #frame = 0;
    // An event's "order" is its place among all that were added. #rows are the events that pass the filters.
    #events; #byNumber; #rows; #rowLanes; #addresses; #counts; #added;
    // #cursor is the keyboard's row. #opened is the message in the details, and #chain holds it and its causes.
    #cursor; #opened; #chain;
    #kinds = new Set(["story"]);
    #terms = [];
    #actor = "";
    #scrolledTo = 0;

    constructor(element, {lang = "en", follow = true} = {}) {
      this.#build(element);
      this.#ui.follow.checked = follow;
      this.clear();
      this.setLang(lang);
    }

    add(events) {
      const known = this.#addresses.size;
      for (const given of events) {
        const last = this.#events.at(-1), anew = last && given.number < last.number && given.at_s < last.at_s;
        const e = {...given, order: this.#added++, run: (last?.run ?? 0) + (anew ? 1 : 0)};
        this.#events.push(e);
        this.#index(e);
        if (this.#passes(e)) this.#addRow(e);
        if (this.#events.length > MAX_EVENTS) this.#trim();
      }
      if (this.#addresses.size !== known) this.#listActors();
      this.#drawSoon();
    }

    clear() {
      this.#events = [];
      this.#added = 0;
      this.#addresses = new Set(this.#actor ? [this.#actor] : []);
      this.#cursor = this.#opened = null;
      this.#chain = new Set();
      this.#rows = [];
      this.#reindex();
      this.#filter();
      if (this.#words) this.setLang(this.#lang);
    }

    setLang(lang) {
      this.#lang = lang === "ru" ? "ru" : "en";
      const ui = this.#ui, words = this.#words = WORDS[this.#lang];
      ui.root.lang = this.#lang;
      for (const node of ui.root.querySelectorAll("[data-word]")) node.textContent = words[node.dataset.word];
      for (const node of ui.root.querySelectorAll("[data-label]")) node.setAttribute("aria-label", words[node.dataset.label]);
      ui.search.placeholder = words.search;
      this.#listActors();
      this.#showDetails();
      this.#drawSoon();
    }

    // select opens the message with a number, in the cursor's run if it has one, and reports whether there is any.
    select(number) {
      const e = this.#byNumber.get(keyOf(this.#cursor?.run, number)) ?? this.#events.findLast(e => e.number === number);
      if (e) this.#open(e);
      return Boolean(e);
    }

    #build(element) {
      const ui = this.#ui, word = key => html("span", {"data-word": key});
      ui.search = html("input", {type: "search", class: "ivsd-search", "data-label": "search", spellcheck: "false"});
      ui.search.addEventListener("input", () => {
        this.#terms = ui.search.value.toLowerCase().split(/\s+/).filter(term => term && !/^#\d*$/.test(term));
        this.#filter();
      });
      ui.search.addEventListener("keydown", key => {
        if (key.key !== "Enter") return;
        this.select(Number(/#(\d+)/.exec(ui.search.value)?.[1]));
        ui.view.focus();
      });
      ui.actor = html("select", {class: "ivsd-actor", "data-label": "actor"});
      ui.actor.addEventListener("change", () => {
        this.#actor = ui.actor.value;
        this.#filter();
      });
      ui.counts = {};
      const switches = SWITCHES.map(kind => {
        const box = html("input", {type: "checkbox", "data-kind": kind});
        box.addEventListener("change", () => {
          this.#kinds[box.checked ? "add" : "delete"](kind);
          this.#filter();
        });
        return html("label", {}, box, word(kind), ui.counts[kind] = html("small"));
      });
      ui.faults = button("ivsd-faults", () => this.#nextFault(), word("faults"), " ", ui.counts.faults = html("b"));
      ui.follow = html("input", {type: "checkbox", class: "ivsd-follow"});
      ui.follow.addEventListener("change", () => this.#drawSoon());

      ui.canvas = svg("svg", {class: "ivsd-canvas", role: "presentation"});
      ui.spacer = svg("svg", {width: 1, height: 0, "aria-hidden": "true"});
      ui.view = html("div", {class: "ivsd-view", tabindex: 0, role: "listbox", "data-label": "diagram"}, ui.canvas, ui.spacer);
      ui.view.addEventListener("scroll", () => this.#onScroll());
      ui.view.addEventListener("click", click => this.#onClick(click));
      ui.view.addEventListener("keydown", key => this.#onKey(key));
      new ResizeObserver(() => this.#drawSoon()).observe(ui.view);

      ui.details = html("section", {class: "ivsd-details", tabindex: 0, "data-label": "message"});
      ui.status = html("span", {class: "ivsd-status"});
      ui.root = html("div", {class: "ivsd"},
        html("div", {class: "ivsd-bar"}, ui.search, ui.actor,
          html("div", {class: "ivsd-switches", role: "group", "data-label": "also"}, ...switches), ui.faults),
        html("div", {class: "ivsd-body"}, ui.view, ui.details),
        html("div", {class: "ivsd-foot"}, ui.status, word("keys"), html("label", {}, ui.follow, word("follow"))));
      ui.root.addEventListener("keydown", key => { if (key.key === "Escape" && this.#opened) this.#close(); });
      element.replaceChildren(ui.root);
    }

    #listActors() {
      const names = [...this.#addresses].sort();
      this.#ui.actor.replaceChildren(new Option(this.#words.everyone, ""), ...names.map(name => new Option(name, name)));
      this.#ui.actor.value = this.#actor;
    }

    #index(e) {
      if (e.number) this.#byNumber.set(keyOf(e.run, e.number), e);
      this.#counts.set(e.kind, (this.#counts.get(e.kind) ?? 0) + 1);
      if (isFault(e)) this.#counts.set("faults", (this.#counts.get("faults") ?? 0) + 1);
      this.#addresses.add(e.from).add(e.to);
    }

    #reindex() {
      this.#byNumber = new Map();
      this.#counts = new Map();
      for (const e of this.#events) this.#index(e);
    }

    // Device data goes first, then the other hidden kinds, so that the story of a call outlives a flood.
    #trim() {
      let excess = this.#events.length - TRIMMED_EVENTS;
      const recent = this.#events.at(-TRIMMED_EVENTS / 10).order;
      for (const cheap of [e => e.kind === "bulk" && !isFault(e), e => e.kind !== "story" && !e.panic, () => true]) {
        this.#events = this.#events.filter(e => !(e.order < recent && cheap(e) && !this.#chain.has(e) && excess > 0 && excess--));
      }
      this.#reindex();
      this.#filter();
    }

    // The switches never hide a fault, and nothing hides the open message or its causes.
    #passes(e) {
      if (this.#chain.has(e)) return true;
      if (!this.#kinds.has(e.kind) && !isFault(e)) return false;
      if (this.#actor && e.from !== this.#actor && e.to !== this.#actor) return false;
      if (!this.#terms.length) return true;
      const text = searchText(e);
      return this.#terms.every(term => text.includes(term));
    }

    #addRow(e) {
      this.#rows.push(e);
      this.#rowLanes.add(e.from).add(e.to);
    }

    // #filter makes the rows anew, and keeps the cursor, or else the top row, where it is on the screen.
    #filter() {
      const top = this.#ui.view.scrollTop, cursorY = this.#cursor ? this.#rowOf(this.#cursor) * ROW - top : -1;
      const onCursor = cursorY >= 0 && cursorY < this.#ui.view.clientHeight;
      const anchor = onCursor ? this.#cursor : this.#rows[Math.floor(top / ROW)];
      this.#rows = [];
      this.#rowLanes = new Set();
      for (const e of this.#events) if (this.#passes(e)) this.#addRow(e);
      this.#scrollTo(anchor ? this.#rowOf(anchor) * ROW - (onCursor ? cursorY : -(top % ROW)) : 0);
      this.#drawSoon();
    }

    // #rowOf is the row of an event or, if that is hidden, of the next one shown.
    #rowOf(e) {
      let low = 0, high = this.#rows.length;
      while (low < high) {
        const middle = (low + high) >> 1;
        if (this.#rows[middle].order < e.order) low = middle + 1; else high = middle;
      }
      return low;
    }

    #scrollTo(top) {
      const {view, canvas, spacer} = this.#ui, height = view.clientHeight;
      canvas.setAttribute("height", height);
      spacer.setAttribute("height", Math.max(0, HEAD + this.#rows.length * ROW + 6 - height));
      if (top !== undefined) view.scrollTop = top;
      this.#scrolledTo = view.scrollTop;
    }

    // Scrolling up stops the following, and scrolling to the end resumes it.
    #onScroll() {
      const {view, follow} = this.#ui;
      if (Math.abs(view.scrollTop - this.#scrolledTo) >= 1) {
        follow.checked = !this.#opened && view.scrollHeight - view.clientHeight - view.scrollTop < 2;
      }
      this.#drawSoon();
    }

    #onClick(click) {
      const view = this.#ui.view, box = view.getBoundingClientRect(), y = click.clientY - box.top - HEAD;
      const e = this.#rows[Math.floor((y + view.scrollTop) / ROW)];
      if (e && y >= 0 && click.clientX - box.left < view.clientWidth) this.#open(e);
    }

    #onKey(key) {
      if (key.altKey || key.ctrlKey || key.metaKey || !this.#rows.length) return;
      const view = this.#ui.view, page = Math.max(1, Math.floor((view.clientHeight - HEAD) / ROW) - 1), last = this.#rows.length - 1;
      const at = this.#cursor ? this.#rowOf(this.#cursor) : Math.ceil(view.scrollTop / ROW), step = this.#cursor ? 1 : 0;
      const row = n => this.#rows[Math.max(0, Math.min(last, n))];
      const moves = {ArrowDown: at + step, ArrowUp: at - step, PageDown: at + page, PageUp: at - page, Home: 0, End: last};
      if (key.key in moves) {
        if (this.#opened) this.#open(row(moves[key.key])); else this.#moveTo(row(moves[key.key]));
        if (key.key === "End" && !this.#opened) this.#ui.follow.checked = true;
      } else if (key.key === "Enter" || key.key === " ") {
        this.#open(row(at));
      } else if (key.key === "ArrowLeft") {
        this.#open(this.#causeOf(row(at)) ?? row(at));
      } else if (key.key === "ArrowRight") {
        const effects = this.#effectsOf(row(at));
        this.#open(effects.find(e => this.#kinds.has(e.kind)) ?? effects[0] ?? row(at));
      } else {
        return;
      }
      key.preventDefault();
    }

    #moveTo(e) {
      const view = this.#ui.view, y = this.#rowOf(e) * ROW;
      this.#cursor = e;
      this.#ui.follow.checked = false;
      const room = view.clientHeight - HEAD - ROW, top = view.scrollTop, far = y < top - ROW || y > top + room + ROW;
      this.#scrollTo(far ? y - room / 2 : Math.min(y, Math.max(top, y - room)));
      this.#drawSoon();
    }

    #nextFault() {
      const after = this.#cursor?.order ?? -1;
      const e = this.#events.find(e => e.order > after && isFault(e)) ?? this.#events.find(isFault);
      if (e) this.#open(e);
    }

    #open(e) {
      this.#cursor = this.#opened = e;
      this.#chain = new Set();
      for (let c = e; c && !this.#chain.has(c) && this.#chain.size <= MAX_CAUSES; c = this.#causeOf(c)) this.#chain.add(c);
      this.#showDetails();
      this.#filter();
      this.#moveTo(e);
    }

    #close() {
      this.#opened = null;
      this.#chain = new Set();
      this.#showDetails();
      this.#filter();
      this.#ui.view.focus();
    }

    #causeOf(e) {
      return e.cause ? this.#byNumber.get(keyOf(e.run, e.cause)) : undefined;
    }

    #effectsOf(cause) {
      const at = this.#events.indexOf(cause);
      return this.#events.slice(at + 1, at + EFFECTS_WINDOW).filter(e => this.#causeOf(e) === cause).slice(0, MAX_EFFECTS);
    }

    #showDetails() {
      const e = this.#opened, words = this.#words, details = this.#ui.details;
      if (details.contains(document.activeElement)) this.#ui.view.focus();
      details.hidden = !e;
      details.replaceChildren();
      if (!e) return;
      const part = (title, ...content) => details.append(html("h4", {}, title), ...content);
      const where = c => `#${c.number} · ${c.at_s.toFixed(3)} ${words.seconds} · ${c.from} → ${c.to}`;
      const links = (name, events) => html("ol", {class: name}, ...events.map(c => html("li", c === e ? {"aria-current": "true"} : {},
        button("", () => this.#open(c), html("b", {}, c.type), " ", cut(gist(c), 80), html("small", {}, where(c))))));
      details.append(html("div", {class: "ivsd-title"}, html("h3", {}, e.type), button("ivsd-close", () => this.#close(), words.close)), html("p", {}, where(e)));
      if (e.dropped) details.append(html("p", {class: "ivsd-alarm"}, words.undelivered));
      if (e.panic) part(words.panic, html("pre", {class: "ivsd-alarm"}, e.panic));
      if (e.decoded?.length) part(words.decoded, html("pre", {class: "ivsd-decoded"}, e.decoded.join("\n").replace(/; (?=[A-Z][\w ()-]*: )/g, "\n")));
      if (e.summary) part(words.fields, html("pre", {class: "ivsd-fields"}, e.fields || e.summary));
      const chain = [...this.#chain].reverse(), effects = this.#effectsOf(e);
      part(words.causes);
      if (chain[0].cause || chain.length === 1) details.append(html("p", {}, chain[0].cause ? words.earlier : words.outside));
      if (chain.length > 1) details.append(links("ivsd-causes", chain));
      if (effects.length) part(words.effects, links("ivsd-effects", effects));
      details.scrollTop = 0;
    }

    #drawSoon() {
      this.#frame ||= requestAnimationFrame(() => {
        this.#frame = 0;
        this.#draw();
      });
    }

    #draw() {
      const {view, canvas, follow} = this.#ui, words = this.#words;
      this.#drawCounts();
      this.#scrollTo(follow.checked ? this.#rows.length * ROW + HEAD : undefined);
      const width = view.clientWidth, height = view.clientHeight, top = view.scrollTop, first = Math.floor(top / ROW);
      const rows = this.#rows.slice(first, first + Math.ceil((height - HEAD) / ROW) + 1);
      // The lanes stand still while all of them fit; otherwise only those of the rows on the screen are drawn.
      const fit = this.#rowLanes.size * ROOMY_LANE <= width - GUTTER;
      const lanes = sortLanes(fit ? this.#rowLanes : new Set(rows.flatMap(e => [e.from, e.to])));
      const pitch = Math.min(220, (width - GUTTER - 24) / lanes.length);
      const xs = new Map(lanes.map((name, i) => [name, Math.round(GUTTER + pitch * (i + 0.5)) + 0.5]));
      canvas.replaceChildren(
        ...lanes.map(name => svg("path", {class: "ivsd-life", d: `M${xs.get(name)} 0V${height}`})),
        ...rows.map((e, i) => this.#drawRow(first + i, HEAD + (first + i) * ROW - top, xs, width)),
        this.#drawHead(xs, pitch, width));
      if (!rows.length) {
        canvas.append(svg("text", {class: "ivsd-empty", x: width / 2, y: height / 2}, this.#events.length ? words.noMatch : words.empty));
      }
      if (rows.includes(this.#cursor)) view.setAttribute("aria-activedescendant", `${this.#id}-${this.#cursor.order}`);
      else view.removeAttribute("aria-activedescendant");
    }

    #drawCounts() {
      const ui = this.#ui, number = n => n.toLocaleString(this.#lang), forgotten = this.#added - this.#events.length;
      for (const [kind, node] of Object.entries(ui.counts)) setText(node, number(this.#counts.get(kind) ?? 0));
      ui.faults.hidden = !this.#counts.has("faults");
      setText(ui.status, this.#words.count(number(this.#rows.length), number(this.#events.length)) +
        (forgotten ? this.#words.forgotten(number(forgotten)) : ""));
    }

    // Names that do not fit side by side stand in two tiers.
    #drawHead(xs, pitch, width) {
      const head = svg("g", {class: "ivsd-head", "aria-hidden": "true"}, svg("rect", {x: -1, y: -1, width: width + 2, height: HEAD + 0.5}),
        svg("text", {class: "ivsd-time", x: GUTTER - 12, y: 26}, this.#words.time));
      const tiers = [...xs.keys()].some(name => name.length * CHAR + 12 > pitch) ? 2 : 1;
      [...xs].forEach(([name, x], i) => {
        const room = (pitch * tiers - 10) / CHAR, isPort = name.startsWith("port.");
        const text = cut(isPort && name.length > room ? name.slice(4) : name, Math.floor(room));
        const y = tiers === 1 ? 13 : 3 + i % 2 * 20, half = text.length * CHAR / 2 + 4, middle = Math.min(x, width - half - 1);
        const involved = this.#cursor?.from === name || this.#cursor?.to === name;
        head.append(svg("g", {class: `ivsd-lane${isPort ? " ivsd-port" : ""}${involved ? " ivsd-involved" : ""}`},
          svg("path", {class: "ivsd-life", d: `M${x} ${y + 18}V${HEAD}`}),
          svg("rect", {x: middle - half, y, width: 2 * half, height: 18, rx: isPort ? 9 : 3}), svg("text", {x: middle, y: y + 13}, text)));
      });
      return head;
    }

    #drawRow(index, y, xs, width) {
      const e = this.#rows[index], from = xs.get(e.from), to = xs.get(e.to), line = ROW - 7.5, time = e.at_s.toFixed(3);
      const sameMoment = this.#rows[index - 1]?.at_s.toFixed(3) === time;
      const mark = e.panic ? this.#words.panic : e.dropped ? this.#words.dropped : "";
      const flags = {minor: e.kind !== "story", fault: mark, cause: this.#chain.has(e), cursor: e === this.#cursor, same: sameMoment && y >= HEAD + ROW};
      const row = svg("g", {
        id: `${this.#id}-${e.order}`, role: "option", "data-number": e.number, transform: `translate(0 ${y})`,
        class: ["ivsd-row", ...Object.keys(flags).filter(flag => flags[flag]).map(flag => `ivsd-${flag}`)].join(" "),
        "aria-selected": e === this.#cursor, "aria-posinset": index + 1, "aria-setsize": this.#rows.length,
        "aria-label": `${time} ${e.from} → ${e.to} ${e.type} ${mark}`,
      }, svg("rect", {x: 1, width: Math.max(0, width - 2), height: ROW}), svg("text", {class: "ivsd-time", x: GUTTER - 12, y: 19}, time));
      if (!sameMoment) row.append(svg("path", {class: "ivsd-moment", d: `M0 .5H${width}`}));
      const back = to > from ? -7 : 7;
      row.append(
        svg("path", {class: "ivsd-arrow", d: from === to ? `M${from} ${line - 5}h22v5h-22` : `M${from} ${line}H${to}`}),
        svg("circle", {class: "ivsd-tip", cx: from, cy: from === to ? line - 5 : line, r: 2.5}),
        e.dropped ? svg("path", {class: "ivsd-arrow", d: `M${to - 4} ${line - 4}l8 8m0 -8l-8 8`})
          : svg("path", {class: "ivsd-tip", d: `M${to} ${line}l${back} -4v8z`}));
      // A label begins at its arrow's left end, and moves left if the right edge leaves it too little room.
      const name = mark ? `⚠ ${mark}: ${e.type}` : e.type, rest = (e.kind === "at" && e.decoded?.join(" · ")) || gist(e);
      const wanted = (name.length + Math.min(rest.length + 1, 44)) * CHAR + 8;
      const x = Math.max(GUTTER, Math.min(Math.min(from, to) + 8, width - wanted));
      row.append(svg("text", {class: "ivsd-label", x, y: 15}, svg("tspan", {class: "ivsd-type"}, name), " ",
        cut(rest, Math.min(72, Math.floor((width - x - 6) / CHAR) - name.length - 1))));
      return row;
    }
  };
})();
