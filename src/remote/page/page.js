// Turns touches and keys into calls. The noise plays only while `keep` calls go on.

import { drawFrame, drawNotice, drawState, element } from "./draw.js";
import { Link, drawIdentifier } from "./link.js";

const BEAT_MS = 100;
const LARGE_RISE_DB = 6; // as a preset may bring
const KEYS = {
  ArrowUp: ["step", { value: 1 }],
  ArrowDown: ["step", { value: -1 }],
  ArrowRight: ["next"],
  ArrowLeft: ["prev"],
};

const holdButton = element("hold");
let latest = { hissd: {}, control: false };
let hold = null; // { press, by: a pointer's id or a key, begun }
let owedStops = 0;
let beats = 0;
let risenDb = 0; // of a large rise that has not been played yet

const link = new Link((answer, newest) => {
  if (answer.notice) drawNotice(answer.notice);
  if (!newest) return;
  const rise = answer.hissd.level - latest.hissd.level;
  if (rise > LARGE_RISE_DB || (risenDb > 0 && rise)) risenDb += rise;
  if (risenDb <= LARGE_RISE_DB || answer.hissd.state === "playing") risenDb = 0;
  latest = answer;
  drawState(answer.hissd);
  draw();
});

function trouble() {
  if (link.refused) return "The token in this address is missing or wrong. Scan the code again.";
  if (!link.lost) return "";
  return owedStops > 0 ? "STOP has not got through. Still trying; stop the noise another way."
    : "The link to hiss-remote is lost. What this page held has stopped; other noise may play on.";
}

function draw() {
  drawFrame({
    state: latest.hissd.state,
    trouble: trouble(),
    refused: link.refused,
    control: latest.control,
    holding: Boolean(hold),
    risenDb,
  });
}

function release() {
  if (!hold) return;
  link.call("release", { press: hold.press });
  hold = null;
  draw();
}

// Once hiss-remote has let a press go, only a new one plays again.
async function renew(name) {
  const mine = hold;
  const answer = await link.call(name, { press: mine.press });
  if (hold !== mine || !answer) return;
  if (answer.holds) {
    mine.begun = true;
  } else if (name === "start" || mine.begun) {
    release();
    if (!answer.notice) explainEnd();
  }
}

async function explainEnd() {
  await new Promise((resolve) => setTimeout(resolve, 2 * BEAT_MS));
  if (!hold && !element("notice").textContent && latest.hissd.stopped) {
    const cause = latest.hissd.stopped;
    drawNotice(cause.startsWith("off from") ? "Someone else has stopped it." : `Stopped: ${cause}`);
  }
}

function press(by) {
  if (hold || holdButton.disabled || document.hidden || owedStops > 0) return;
  hold = { press: drawIdentifier(), by, begun: false };
  drawNotice("");
  renew("start");
  draw();
}

function sendStop() {
  const owed = owedStops;
  link.call("stop").then((answer) => {
    if (answer && owed === owedStops) owedStops = 0;
    if (answer && answer.hissd.state === "lost") drawNotice("STOP may not have reached hissd.");
  });
}

function stop() {
  owedStops++;
  sendStop();
  release();
}

function change(name, fields) {
  drawNotice(link.full ? "The link is too slow for that." : "");
  if (!link.full) link.call(name, fields);
}

function beat() {
  beats++;
  if (link.lost) release();
  if (!link.crowded) {
    if (owedStops > 0) sendStop();
    else if (hold) renew("keep");
    else if (!document.hidden && beats % 2 === 0) link.call("look");
  }
  draw();
}

holdButton.addEventListener("pointerdown", (event) => {
  if (event.button !== 0) return;
  holdButton.setPointerCapture(event.pointerId);
  press(event.pointerId);
});
for (const type of ["pointerup", "pointercancel", "lostpointercapture"]) {
  addEventListener(type, (event) => hold && hold.by === event.pointerId && release(), true);
}
// A mouse sends pointerup only with its last button.
holdButton.addEventListener("pointermove", (event) => {
  const gone = event.pointerType === "mouse" && event.buttons % 2 === 0;
  if (gone && hold && hold.by === event.pointerId) release();
});
// A long press would open a menu or a magnifier, which takes the touch away.
holdButton.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });
holdButton.addEventListener("contextmenu", (event) => event.preventDefault());
holdButton.addEventListener("keydown", (event) => {
  if (event.key !== " " && event.key !== "Enter") return;
  event.preventDefault();
  if (!event.repeat) press(event.code);
});
holdButton.addEventListener("blur", () => hold && typeof hold.by === "string" && release());
holdButton.addEventListener("click", (event) => {
  if (event.detail === 0 && !hold) drawNotice(element("hold-help").textContent);
});

// Under Command, macOS reports no release of another key.
addEventListener("keyup", (event) => hold && hold.by === event.code && release(), true);
addEventListener("keydown", (event) => {
  if (event.key === "Escape") stop();
  else if (event.key === "Meta") release();
  if (!(event.key in KEYS) || document.activeElement !== holdButton) return;
  event.preventDefault();
  if (!event.repeat || event.key === "ArrowDown") change(...KEYS[event.key]);
});

addEventListener("blur", release);
addEventListener("pagehide", release);
document.addEventListener("visibilitychange", () => {
  release();
  if (!document.hidden) link.call("look");
});

element("notice").addEventListener("pointerup", () => drawNotice(""));
element("stop").addEventListener("pointerdown", stop);
element("stop").addEventListener("click", (event) => event.detail === 0 && stop());

// A second finger makes no click, so the other buttons go by their own pointer events.
const touched = new Map();
let chosenAt = -Infinity;

function choose(button) {
  if (!button || button.matches(":disabled")) return;
  const { call, value } = button.dataset;
  change(call, { value: call === "step" ? Number(value) : value });
}

const buttonAt = (node) => node && node.closest("button[data-call]");
addEventListener("pointerdown", (event) => {
  if (event.button === 0) touched.set(event.pointerId, buttonAt(event.target));
});
addEventListener("pointercancel", (event) => touched.delete(event.pointerId));
addEventListener("pointerup", (event) => {
  const button = touched.get(event.pointerId);
  touched.delete(event.pointerId);
  chosenAt = event.timeStamp;
  if (button === buttonAt(document.elementFromPoint(event.clientX, event.clientY))) choose(button);
});
addEventListener("click", (event) => {
  if (event.timeStamp > chosenAt + 500 || event.pointerType === "") choose(buttonAt(event.target));
});

link.call("look");
setInterval(beat, BEAT_MS);
