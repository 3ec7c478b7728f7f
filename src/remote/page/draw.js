// Shows the state of hissd. Whatever comes from there is set as text, never as markup.

const STATES = {
  playing: "Playing",
  silent: "Silent",
  waiting: "No audio server",
  stalled: "The audio server has stalled",
  lost: "No contact with hissd",
};
const BAND_RANGE_DB = 60;
const LEAST_TOP_DB = { spl: 80, dbfs: -40 };
const NOTICE_MS = 5000;

export const element = (id) => document.getElementById(id);

// A screen reader speaks a live region whenever it is written.
function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

function figure(number) {
  return typeof number === "number" ? number.toFixed(1).replace("-", "−") : "–";
}

function fill(parent, tag, count) {
  while (parent.children.length > count) parent.lastChild.remove();
  while (parent.children.length < count) parent.append(document.createElement(tag));
  return [...parent.children];
}

// The buttons stay the same nodes, and so keep the focus and a touch.
function drawChoices(id, call, choices) {
  fill(element(id), "button", choices.length).forEach((button, place) => {
    const { label, value, pressed, loose } = choices[place];
    write(button, label);
    Object.assign(button.dataset, { call, value });
    button.classList.toggle("loose", Boolean(loose));
    if (pressed !== undefined) button.setAttribute("aria-pressed", pressed);
  });
}

function drawOutputs(hissd) {
  const outputs = hissd.channels.map((channel, place) => ({
    label: [place + 1, channel.name, channel.reference && "(reference)",
      !channel.connected && "(no wire)"].filter(Boolean).join(" "),
    value: place + 1,
    pressed: channel.chosen,
    loose: !channel.connected,
  }));
  const all = { label: "All", value: "all", pressed: outputs.every((output) => output.pressed) };
  // The numbers come first, since long names are cut.
  const numbers = outputs.filter((output) => output.pressed).map((output) => output.value);
  const names = numbers.map((number) => hissd.channels[number - 1].name).filter(Boolean);
  const chosen = names.length ? `${numbers} ${names.join(", ")}` : `Output ${numbers}`;
  write(element("chosen"), all.pressed ? "All outputs" : numbers.length ? chosen : "No output");
  drawChoices("outputs", "outputs", [...outputs, all]);
}

let topDb = -Infinity;

function drawMeter(meter) {
  element("meter").hidden = !meter;
  if (!meter) return;
  const unit = meter.unit === "spl" ? "dB SPL" : "dBFS";
  const bands = (meter.bands || []).map((level) => (level === null ? -Infinity : level));
  const highest = Math.max(...bands);
  if (highest > topDb || highest < topDb - 20) topDb = 10 * Math.ceil(highest / 10);
  topDb = Math.max(topDb, LEAST_TOP_DB[meter.unit]);
  write(element("meter-title"),
    `Input ${meter.input}: third octaves from ${topDb - BAND_RANGE_DB} to ${topDb} ${unit}`);
  write(element("lcs"), figure(meter.lcs));
  write(element("unit"), `${unit}, C Slow`);
  write(element("las"), `A ${figure(meter.las)}`);
  fill(element("bands"), "div", bands.length).forEach((bar, band) => {
    const share = 1 + (bands[band] - topDb) / BAND_RANGE_DB;
    bar.style.height = `${Math.round(100 * Math.max(0, share))}%`;
  });
  const loudestHz = Math.round(1000 * 10 ** ((bands.indexOf(highest) - 17) / 10));
  element("bands").setAttribute("aria-label",
    `Third octaves. The highest is ${figure(highest)} ${unit}, near ${loudestHz} Hz.`);
}

export function drawState(hissd) {
  write(element("problem"), hissd.problem || "");
  if (hissd.state === "lost") return;
  write(element("sound"), hissd.busy ? `Busy: ${hissd.busy}` : hissd.sound);
  write(element("level"), figure(hissd.level).replace(/\.0$/, ""));
  drawMeter(hissd.meter);
  drawOutputs(hissd);
  const named = (name) => ({ label: name, value: name });
  drawChoices("presets", "load", (hissd.presets || []).map(named));
  // A custom curve needs its poles and zeros, which only a preset brings.
  drawChoices("signals", "signal", hissd.signals.filter((name) => name !== "custom").map(
    (name) => ({ ...named(name), pressed: name === hissd.signal })));
}

// `trouble` is empty while the link is good.
export function drawFrame({ state, trouble, refused, control, holding, risenDb }) {
  const live = !trouble && state in STATES && state !== "lost";
  const title = trouble ? "Link lost" : STATES[state] || "Connecting";
  write(element("state"), refused ? "Not let in" : title);
  write(element("lost"), trouble);
  const warning = risenDb > 0 ? `, now ${Math.round(risenDb)} dB louder` : "";
  write(element("hold"), live && !control ? "Watching only" : `Hold to play${warning}`);
  document.body.classList.toggle("playing", live && state === "playing");
  document.body.classList.toggle("stale", !live);
  element("hold").setAttribute("aria-pressed", holding);
  for (const id of ["hold", "steps", "choices"]) element(id).disabled = !(live && control);
}

let noticeTimer = 0;

export function drawNotice(text) {
  write(element("notice"), text);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => write(element("notice"), ""), NOTICE_MS);
}
