// Conveniences only: every page works without them.
"use strict";

// The cookie now holds the token, so it need not stay in the address or the history.
const address = new URL(location.href);
if (address.searchParams.has("token")) {
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}

// Files may be dropped anywhere on a page that takes them. Each drop adds to those chosen.
for (const input of document.querySelectorAll("input[type=file]")) {
  const zone = input.closest(".drop");
  const listed = zone.appendChild(document.createElement("small"));
  input.addEventListener("change", () => {
    const files = [...input.files];
    const size = files.reduce((sum, file) => sum + file.size, 0);
    input.setCustomValidity(size > Number(input.dataset.most) ? input.dataset.tooLarge : "");
    listed.textContent = files.length > 1 ? files.map((file) => file.name).join(", ") : "";
  });
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  document.addEventListener("dragleave", () => zone.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    const all = new DataTransfer();
    for (const file of [...input.files, ...event.dataTransfer.files]) all.items.add(file);
    input.files = all.files;
    input.dispatchEvent(new Event("change"));
  });
}

// A live form fetches its own page again, and shows the part of it that has changed.
for (const form of document.querySelectorAll("form[data-live]")) {
  let timer;
  let latest = 0;
  const refresh = async () => {
    const turn = ++latest;
    const url = new URL(location.href);
    url.search = new URLSearchParams(new FormData(form));
    let fresh = null;
    try {
      const text = await (await fetch(url)).text();
      fresh = new DOMParser().parseFromString(text, "text/html").getElementById("live");
    } catch {
      // Loading the page in the ordinary way will show what is wrong.
    }
    if (turn !== latest) return;
    if (!fresh) return location.assign(url);
    const live = document.getElementById("live");
    live.replaceChildren(...fresh.childNodes);
    live.removeAttribute("aria-busy");
    history.replaceState(null, "", url);
  };
  form.addEventListener("input", () => {
    latest++;
    document.getElementById("live").setAttribute("aria-busy", "true");
    clearTimeout(timer);
    timer = setTimeout(refresh, 200);
  });
}

// A running check is asked how far it has come. The server holds each answer for a moment.
async function follow(panel) {
  const status = panel.querySelector("[role=status]");
  const bar = panel.querySelector("progress");
  try {
    for (;;) {
      const run = await (await fetch(panel.dataset.progress)).json();
      if (run.ended) return location.reload();
      const [done, total] = run.bar;
      status.textContent = run.doing;
      if (total) bar.value = done / total;
      else bar.removeAttribute("value");
    }
  } catch {
    status.textContent = "The server no longer answers. Is tariff web still running?";
  }
}
document.querySelectorAll("[data-progress]").forEach(follow);
