// The bench's page: it sends statements, and shows the state that it polls for. Outside text goes only into textContent.
"use strict";
(() => {
  const pollMs = 150, maxFileBytes = 64 << 20, maxLiveEvents = 150000;
  const $ = id => document.getElementById(id), all = selector => document.querySelectorAll(selector);
  const live = new IvsDiagram($("diagram"), {lang}), saved = new IvsDiagram($("file-diagram"), {lang});
  const drawn = new Map(), audio = new Audio();
  let state = null, shownEvents = 0, traceFile = null, lost = false, queue = Promise.resolve();

  function setText(node, text) {
    if (node.textContent !== text) node.textContent = text;
  }

  function complain(text) {
    $("problem").hidden = !text;
    setText($("problem-text"), text);
  }

  async function post(path, body) {
    const response = await fetch(`api/${path}`, {method: "POST", body}).catch(() => {
      lost = true;
      throw new Error(t("The bench does not answer. Is ivs bench still running?"));
    });
    if (!response.ok) throw new Error((body instanceof File ? `${body.name}: ` : "") + await response.text());
    return response;
  }

  // Requests go one at a time, so the state that is shown is never older than the last action.
  const inTurn = job => queue = queue.then(job).catch(error => complain(error.message));
  const act = job => inTurn(async () => {
    complain("");
    await job();
    await refresh();
  });
  const say = statement => act(() => post("do", statement));
  const setClock = change => act(() => post("clock", JSON.stringify(change)));

  async function refresh() {
    const next = await (await post("state", JSON.stringify({session: state?.session, next: state?.next}))).json();
    if (lost) complain("");
    if (next.over && !state?.over) complain(t("The session's two hours are over. Start again."));
    if (next.session !== state?.session || shownEvents > maxLiveEvents) {
      live.clear();
      shownEvents = 0;
    }
    [state, lost] = [next, false];
    if (state.events) live.add(state.events);
    shownEvents += state.events?.length ?? 0;
    render();
  }

  async function poll() {
    if (!traceFile) await inTurn(refresh);
    setTimeout(poll, lost ? 2000 : pollMs);
  }

  // redraw calls draw only if its data has changed, which keeps a selection and the scrolling.
  function redraw(id, draw, ...data) {
    const key = lang + JSON.stringify(data);
    if (drawn.get(id) === key) return;
    drawn.set(id, key);
    $(id).replaceChildren();
    draw($(id), ...data);
  }

  function drawMSD(list, lines) {
    const item = (tag, text) => Object.assign(document.createElement(tag), {textContent: text});
    if (!lines) list.append(item("dt", t("Nothing has come yet.")));
    for (const [label, text] of lines ?? []) list.append(item("dt", t(label)), item("dd", msdText(text)));
  }

  function drawDone(node, lines) {
    node.textContent = lines?.join("\n") ?? t("What you do is written down here.");
    node.scrollTop = node.scrollHeight;
  }

  function renderSteps() {
    const reached = state.steps_s ?? {};
    let awaited = "trigger" in reached && !("end" in reached);
    for (const item of all("[data-step]")) {
      const seconds = reached[item.dataset.step], done = seconds !== undefined;
      item.classList.toggle("done", done);
      item.ariaCurrent = awaited && !done ? "step" : null;
      awaited &&= done;
      setText(item.querySelector("i"), done ? `${seconds.toFixed(1)} ${t("s")}` : "");
    }
  }

  function render() {
    if (!state) return;
    const v = state.values, prompt = state.prompt[lang], unlessNone = value => value === "none" ? "" : value;
    const texts = {
      "now": `${state.now_s.toFixed(state.paused ? 3 : 1)} ${t("s")}`, "pause": t(state.paused ? "Resume" : "Pause"),
      "mode": nameOf("mode", v.mode), "indicator": nameOf("indicator", v.indicator), "line": nameOf("line", v.line),
      "prompt": prompt ? `${state.speaking ? "♪ " : ""}«${prompt}»` : t("The loudspeaker is silent."),
      "registered": t(v.registered === "yes" ? "registered" : "not registered"), "noise-value": `${state.noise} %`,
      "answer": unlessNone(v.answer) && `${t("Answer")} ${+v.confirmations + +v.refusals}: ${v.answer} ${unlessNone(v["answer value"])}`,
      "route": [state.msd && `${nameOf("by", state.msd.by)}, ${t("received")}: ${v.msds}`,
        +v["stored msds"] && `${t("waiting in the unit")}: ${v["stored msds"]}`].filter(Boolean).join("; "),
      "play": `${t(audio.paused ? "Play" : "Stop")} · ${state.tones_s.toFixed(1)} ${t("s")}`,
    };
    for (const [id, text] of Object.entries(texts)) setText($(id), text);
    $("lamp").dataset.shows = v.indicator;
    $("prompt").classList.toggle("speaking", state.speaking);
    $("play").disabled = !state.tones_s;
    for (const [id, value] of [["speed", state.speed], ["noise", state.noise]]) if (document.activeElement !== $(id)) $(id).value = value;
    for (const box of all("[data-switch]")) box.checked = state.switches[box.dataset.switch];
    if (!$("actors").length) $("actors").append(...state.actors.map(name => new Option(name, name, false, name === "call")));
    renderSteps();
    redraw("done", drawDone, state.done);
    redraw("msd", drawMSD, state.msd?.lines);
    redraw("track", plots.track, state.track ?? [], state.msd?.place);
    redraw("acceleration", plots.acceleration, state.impact ?? []);
    redraw("asi", plots.asi, state.impact ?? [], state.thresholds);
    redraw("tones", plots.tones, state.tones ?? []);
  }

  function translate() {
    document.documentElement.lang = lang;
    for (const node of all("[data-t]")) node.textContent = t(node.dataset.t ||= node.textContent);
    for (const node of all("[data-hint]")) node.ariaLabel = node.title = t(node.dataset.hint);
    setText($("lang"), lang === "ru" ? "English" : "Русский");
    for (const diagram of [live, saved]) diagram.setLang(lang);
    render();
  }

  async function download(name, response) {
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), {href, download: name}).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  function view(file) {
    traceFile = file;
    document.body.classList.toggle("viewing", !!file);
    $("opened").hidden = $("file-diagram").hidden = !file;
    $("diagram").hidden = !!file;
    saved.clear();
    $(file ? "back" : "go").focus();
  }

  function onFile(id, use) {
    $(id).onchange = () => {
      const file = $(id).files[0];
      $(id).value = "";
      if (file?.size > maxFileBytes) complain(`${file.name}: ${t("The file is larger than 64 MiB.")}`);
      else if (file) act(() => use(file));
    };
  }

  onFile("trace", async file => {
    const opened = await (await post("trace", file)).json(), events = opened.events ?? [];
    view(file);
    saved.add(events);
    setText($("opened-name"), `${file.name} · ${events.length} ${t("messages")}`);
    complain(opened.warning ?? "");
  });
  for (const kind of ["acceleration", "nmea"]) onFile(`${kind}-file`, file => post(kind, file));
  for (const button of all("[data-do]")) button.onclick = () => say(button.dataset.do);
  for (const button of all("[data-pick]")) button.onclick = () => $(button.dataset.pick).click();
  for (const box of all("[data-switch]")) box.onchange = () => say(box.checked ? box.dataset.on : box.dataset.off);
  for (const form of all("form[data-form], #notice")) {
    form.onsubmit = event => {
      event.preventDefault();
      if (form.id === "notice" && state.values["notices confirmed"] !== "on") say("notices switch on");
      say((form.dataset.form ?? "notices send sms ") + form.elements[0].value);
    };
  }
  $("pull").onclick = () => say(state.values.line === "connected" ? "operator pulls msd" : "operator requests msd");
  $("noise").onchange = () => say(`line noise ${$("noise").value}`);
  $("pause").onclick = () => setClock({paused: !state.paused});
  $("speed").onchange = () => setClock({speed: +$("speed").value});
  $("step").onclick = () => act(() => post("step"));
  $("reset").onclick = () => act(() => post("reset"));
  $("save").onclick = () => act(async () => download("bench-scenario.txt", await post("scenario")));
  $("export").onclick = () => act(async () => download("trace.html", await post("export", traceFile)));
  $("back").onclick = () => view(null);
  $("dismiss").onclick = () => complain("");
  $("play").onclick = () => {
    if (!audio.paused) return audio.pause();
    audio.src = `api/tones.wav?${Date.now()}`;
    audio.play().catch(error => error.name === "AbortError" || complain(error.message));
  };
  $("lang").onclick = () => {
    localStorage.setItem("lang", lang = lang === "ru" ? "en" : "ru");
    translate();
  };
  translate();
  poll();
})();
