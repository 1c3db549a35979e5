// Keeps a page current, and sends its forms without losing what was typed. Every page works without it.
"use strict";

const POLL_MS = 2000;
const REFRESH_MS = 30000;
const PATIENCE_MS = 10000;
const NOTICE_MS = 8000;
const byId = (id) => document.getElementById(id);

function remembered(store, key, value) {
  try {
    if (value !== undefined) window[store].setItem(key, value);
    return window[store].getItem(key);
  } catch {
    return null; // The browser allows no storage.
  }
}

document.documentElement.dataset.theme = remembered("localStorage", "theme") ?? "";

function switchTheme() {
  const root = document.documentElement;
  root.dataset.theme = getComputedStyle(root).colorScheme === "dark" ? "light" : "dark";
  remembered("localStorage", "theme", root.dataset.theme);
}

function holdsTyping(node) {
  const fields = node.querySelectorAll?.("textarea, input:not([type=hidden])") ?? [];
  return [...fields].some((field) =>
    field.type === "checkbox" ? field.checked !== field.defaultChecked : field.value !== field.defaultValue);
}

// A form is never rewritten: it keeps what was typed, and the content hash of the plan that was shown with it.
function morph(old, fresh) {
  if (old.nodeName === "FORM") {
    if (old.dataset.gone) setGone(old, false);
  } else if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
  } else {
    for (const { name } of [...old.attributes]) {
      if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
    }
    for (const { name, value } of fresh.attributes) {
      if (name !== "open" && old.getAttribute(name) !== value) old.setAttribute(name, value);
    }
    morphChildren(old, fresh);
  }
}

// Nodes that stay are never moved, since moving one takes the focus from it.
function morphChildren(old, fresh) {
  const keyOf = (node) => `${node.nodeName} ${node.getAttribute?.("id") ?? ""}`;
  const unmatched = [...old.childNodes];
  const kept = new Set([...fresh.children].filter((child) => child.hasAttribute("id")).map(keyOf));
  for (const child of [...fresh.childNodes]) {
    const key = keyOf(child);
    const index = unmatched.findIndex((node) => keyOf(node) === key || kept.has(keyOf(node)));
    if (index >= 0 && keyOf(unmatched[index]) === key) {
      const passed = unmatched.splice(0, index + 1);
      morph(passed.pop(), child);
      passed.forEach(drop);
    } else {
      const outOfOrder = kept.has(key) ? unmatched.findIndex((node) => keyOf(node) === key) : -1;
      const twin = outOfOrder < 0 ? null : unmatched.splice(outOfOrder, 1)[0];
      old.insertBefore(twin ?? child, unmatched[0] ?? null);
      if (twin) morph(twin, child);
    }
  }
  unmatched.forEach(drop);
}

function drop(node) {
  if (!holdsTyping(node)) return node.remove();
  for (const form of node.nodeName === "FORM" ? [node] : node.querySelectorAll("form")) setGone(form, true);
}

function setGone(form, gone) {
  form.dataset.gone = gone ? "yes" : "";
  for (const button of form.querySelectorAll("button")) button.disabled = gone;
  tell(form, gone ? "✕ This can no longer be done. What you typed is kept here for you to copy." : "");
}

function tell(form, text, isSecret = false) {
  const outcome = form.querySelector(".outcome");
  if (!outcome) return;
  outcome.textContent = text;
  outcome.classList.toggle("secret", isSecret);
}

let noticeTimer;
function announce(text) {
  Object.assign(byId("notice"), { textContent: text ?? "", hidden: !text });
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (byId("notice").hidden = true), NOTICE_MS + 40 * (text ?? "").length);
}

async function get(url) {
  const response = await fetch(url, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!response.ok) throw response;
  return response;
}

let refreshed = Date.now();
let newestRefresh = 0;
async function refresh() {
  const turn = ++newestRefresh;
  const page = new DOMParser().parseFromString(await (await get(location.href)).text(), "text/html");
  if (turn !== newestRefresh) return;
  morph(byId("live"), page.getElementById("live"));
  for (const field of document.getElementsByName("csrf")) field.value = byId("live").dataset.csrf;
  document.title = page.title;
  refreshed = Date.now();
}

async function poll() {
  let trouble = "";
  try {
    const { changes, now } = await (await get("/changes")).json();
    // Progress is no event, and a what-if is planned anew only when something has happened.
    const isOld = document.querySelector("progress") || (Date.now() - refreshed > REFRESH_MS && !byId("tried"));
    const isBehind = String(changes) !== byId("live").dataset.changes || isOld;
    if (isBehind || !byId("offline").hidden) await refresh();
    byId("clock").textContent = now;
  } catch (failure) {
    const cause = failure.status === 401 ? "Your session has ended; log in again." : "The console does not answer.";
    trouble = `✕ This page is not current: it is as of ${byId("clock").textContent}. ${cause}`;
  }
  if (byId("offline").textContent !== trouble) Object.assign(byId("offline"), { textContent: trouble, hidden: !trouble });
  document.body.classList.toggle("offline", Boolean(trouble));
  setTimeout(poll, POLL_MS);
}

async function send(form) {
  let response, answer;
  try {
    const options = { method: "POST", body: new FormData(form), headers: { Accept: "application/json" } };
    response = await fetch(form.action, options);
    answer = await response.json();
  } catch {
    return tell(form, "✕ The console did not answer, so this may or may not have been done. Look before you try again.");
  }
  if (!response.ok) {
    const text = `✕ ${answer.detail}`;
    tell(form, text);
    // The form of a plan that has changed is about to leave the page, and would take the refusal with it.
    return announce(response.status === 409 || !form.isConnected ? text : "");
  }
  form.reset();
  form.closest("details")?.removeAttribute("open");
  tell(form, answer.secret ? `${answer.detail}\n${answer.secret}` : "", true);
  if (answer.location && answer.location !== location.pathname) {
    if (answer.location !== "/login") remembered("sessionStorage", "notice", answer.detail);
    return location.assign(answer.location);
  }
  announce(answer.secret ? "" : answer.detail);
  await refresh().catch(() => {}); // The next poll says so.
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  event.preventDefault();
  if (form.getAttribute("aria-busy") === "true") return;
  form.setAttribute("aria-busy", "true");
  await send(form).finally(() => form.removeAttribute("aria-busy"));
});

document.addEventListener("DOMContentLoaded", () => {
  byId("theme").addEventListener("click", switchTheme);
  announce(remembered("sessionStorage", "notice"));
  remembered("sessionStorage", "notice", "");
  setTimeout(poll, POLL_MS);
});
