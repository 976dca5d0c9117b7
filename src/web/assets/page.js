// Keeps the document equal to what the server renders, and posts its forms.
//
// The server says all else with attributes:
//   form[data-post]     is posted to `action`, with these fields before its own
//   form[data-instant]  is posted as soon as a control changes
//   form[data-confirm]  asks this question first
//   form[data-keep]     keeps what was typed after it has been posted
//   input[data-search]  is the `q` of the URL
//   [data-echo]         shows the value of its form's slider

/** Arrow keys change a select or a slider step by step, and only the last step is to be sent. */
const CHANGE_DELAY_MS = 300;
const SEARCH_DELAY_MS = 150;
const RECONNECT_MS = 2000;
const TOAST_MS = 4000;
/** Home Assistant's names for the colours that the style sheet uses. */
const THEME_COLORS = [
  "--primary-color",
  "--primary-background-color",
  "--card-background-color",
  "--primary-text-color",
  "--secondary-text-color",
  "--divider-color",
];

const content = element("content");
const lost = element("lost");
const toast = element("toast");

/** Forms with input that has not been posted. Their controls are left alone. */
const edited = /** @type {WeakSet<HTMLFormElement>} */ (new WeakSet());
const timers = /** @type {WeakMap<object, number>} */ (new WeakMap());
/** @type {EventSource | undefined} */
let stream;
let latestHtml = content.innerHTML;

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
function element(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * Runs `action` after a delay, in place of what was waiting for the same owner.
 * @param {object} owner
 * @param {number} delay
 * @param {() => void} action
 */
function later(owner, delay, action) {
  clearTimeout(timers.get(owner));
  timers.set(owner, setTimeout(action, delay));
}

// The stream

/** A browser opens only six connections to a host, so a hidden page holds none. */
function connect() {
  stream?.close();
  clearTimeout(timers.get(lost));
  if (document.hidden) return;
  const source = new EventSource(`events${location.search}`);
  source.addEventListener("message", (event) => {
    lost.hidden = true;
    latestHtml = event.data;
    render();
  });
  // A browser gives up by itself when a proxy answers with an error.
  source.addEventListener("error", () => {
    source.close();
    later(lost, RECONNECT_MS, () => {
      lost.hidden = false;
      connect();
    });
  });
  stream = source;
}

function render() {
  const selection = getSelection();
  const isInFrames = selection?.anchorNode?.parentElement?.closest(".frames");
  if (selection?.type === "Range" && isInFrames) return;
  const template = document.createElement("template");
  template.innerHTML = latestHtml;
  patchChildren(content, template.content);
}

/**
 * Changes as little as it can, so that the focus, the selection and open lists survive.
 * @param {Element} parent
 * @param {ParentNode} wanted
 */
function patchChildren(parent, wanted) {
  let cursor = parent.firstChild;
  for (const child of [...wanted.childNodes]) {
    const match = findMatch(cursor, child);
    if (match) {
      removeBetween(cursor, match);
      patch(match, child);
      cursor = match.nextSibling;
    } else {
      parent.insertBefore(child, cursor);
    }
  }
  removeBetween(cursor, null);
}

/**
 * Finds the node at or after `start` that stands for `wanted`. One without an id is not looked for
 * beyond an element that has one, since all that is passed over is removed.
 * @param {ChildNode | null} start
 * @param {Node} wanted
 * @returns {ChildNode | null}
 */
function findMatch(start, wanted) {
  const id = idOf(wanted);
  for (let node = start; node; node = node.nextSibling) {
    if (node.nodeName === wanted.nodeName && idOf(node) === id) return node;
    if (id === null && idOf(node) !== null) break;
  }
  return null;
}

/**
 * @param {Node} node
 * @returns {string | null}
 */
function idOf(node) {
  return node instanceof Element ? node.getAttribute("id") : null;
}

/**
 * @param {ChildNode | null} first
 * @param {ChildNode | null} end
 */
function removeBetween(first, end) {
  let node = first;
  while (node && node !== end) {
    const next = node.nextSibling;
    node.remove();
    node = next;
  }
}

/**
 * @param {Node} node
 * @param {Node} wanted
 */
function patch(node, wanted) {
  if (!(node instanceof Element && wanted instanceof Element)) {
    if (node.nodeValue !== wanted.nodeValue) node.nodeValue = wanted.nodeValue;
    return;
  }
  if (isInUse(node)) return;
  patchAttributes(node, wanted);
  // Patching moves options out of `wanted`, so its value is read first.
  const choice = wanted instanceof HTMLSelectElement ? wanted.value : "";
  patchChildren(node, wanted);
  if (node instanceof HTMLSelectElement && node.value !== choice) {
    node.value = choice;
  } else if (node instanceof HTMLInputElement && wanted instanceof HTMLInputElement) {
    node.checked = wanted.checked;
    if (node.value !== wanted.value) node.value = wanted.value;
  }
}

/**
 * Whether an element holds what the user has entered and the server does not know yet.
 * @param {Element} node
 * @returns {boolean}
 */
function isInUse(node) {
  if (node.matches("[data-search]")) return true;
  const form = node.closest("form");
  return form !== null && edited.has(form) && node.matches("input, select, [data-echo]");
}

/**
 * @param {Element} node
 * @param {Element} wanted
 */
function patchAttributes(node, wanted) {
  for (const name of node.getAttributeNames()) {
    // The user decides which details are open.
    if (name !== "open" && !wanted.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
}

// Forms

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement | null} button
 */
async function submit(form, button) {
  const { post, confirm: question, instant, keep } = form.dataset;
  const data = new FormData(form, button);
  clearTimeout(timers.get(form));
  if (instant !== undefined) edited.delete(form);
  if (question !== undefined && !confirm(question)) {
    render();
    return;
  }
  const body = new URLSearchParams(post);
  for (const [name, value] of data) {
    body.append(name, typeof value === "string" ? value : await readText(value));
  }
  showToast("", false);
  try {
    const { message, go } = await send(body);
    if (keep === undefined) edited.delete(form);
    if (message) showToast(message, false);
    if (go && new URL(go, location.href).href !== location.href) location.assign(go);
  } catch (error) {
    showToast(error instanceof Error ? error.message : String(error), true);
    render();
  }
}

/**
 * Reads UTF-8 or UTF-16, as the command line does. `Blob.text` takes any file for UTF-8.
 * @param {Blob} file
 * @returns {Promise<string>}
 */
async function readText(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const [first, second] = bytes;
  let encoding = "utf-8";
  if ((first === 0xff && second === 0xfe) || second === 0) encoding = "utf-16le";
  else if ((first === 0xfe && second === 0xff) || first === 0) encoding = "utf-16be";
  return new TextDecoder(encoding).decode(bytes);
}

/**
 * @param {URLSearchParams} body
 * @returns {Promise<{message: string | null, go: string | null}>}
 */
async function send(body) {
  const request = { method: "POST", headers: { "X-Nec2mqtt": "1" }, body };
  const response = await fetch("action", request).catch(() => {
    throw new Error("The bridge does not answer, so this may not have been done.");
  });
  if (response.ok) return response.json();
  if (response.status === 413) throw new Error("That is too large to be a backup.");
  throw new Error((await response.text()).replaceAll("`", "") || response.statusText);
}

/**
 * An error stays until it is clicked, or until the next action.
 * @param {string} text
 * @param {boolean} isError
 */
function showToast(text, isError) {
  toast.textContent = text;
  toast.className = isError ? "bad" : "";
  clearTimeout(timers.get(toast));
  if (text && !isError) later(toast, TOAST_MS, () => showToast("", false));
}

/** @param {string} words */
function search(words) {
  const url = new URL(location.href);
  url.searchParams.delete("skip");
  url.searchParams.set("q", words);
  history.replaceState(null, "", url);
  connect();
}

/**
 * @param {Event} event
 * @returns {HTMLInputElement | HTMLSelectElement | null}
 */
function controlOf({ target }) {
  return target instanceof HTMLInputElement || target instanceof HTMLSelectElement ? target : null;
}

/** Home Assistant frames the page on its own origin, so its theme can be read. */
function adoptTheme() {
  const host = window.frameElement?.ownerDocument.documentElement;
  if (!host) return;
  const style = getComputedStyle(host);
  const colors = THEME_COLORS.map((name) => style.getPropertyValue(name).trim());
  if (colors.includes("")) return;
  const root = document.documentElement;
  THEME_COLORS.forEach((name, index) => {
    root.style.setProperty(name, colors[index]);
  });
  const [red, green, blue] = getComputedStyle(document.body).color.match(/[\d.]+/g) ?? [];
  const hasLightText = Number(red) + Number(green) + Number(blue) > 3 * 128;
  root.style.colorScheme = hasLightText ? "dark" : "light";
}

content.addEventListener("submit", (event) => {
  event.preventDefault();
  if (event.target instanceof HTMLFormElement) void submit(event.target, event.submitter);
});

content.addEventListener("input", (event) => {
  const control = controlOf(event);
  if (control?.matches("[data-search]")) {
    later(control, SEARCH_DELAY_MS, () => search(control.value));
  } else if (control?.form) {
    edited.add(control.form);
    control.form.querySelector("[data-echo]")?.replaceChildren(control.value);
  }
});

content.addEventListener("change", (event) => {
  const form = controlOf(event)?.form;
  if (form?.matches("[data-instant]")) later(form, CHANGE_DELAY_MS, () => form.requestSubmit());
});

// A slider that is dragged back to where it was sends no change.
content.addEventListener("focusout", (event) => {
  const control = controlOf(event);
  if (control instanceof HTMLInputElement && control.form?.matches("[data-instant]")) {
    if (control.value === control.defaultValue) edited.delete(control.form);
  }
});

toast.addEventListener("click", () => showToast("", false));
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") showToast("", false);
});
document.addEventListener("visibilitychange", () => {
  adoptTheme();
  connect();
});

adoptTheme();
connect();
