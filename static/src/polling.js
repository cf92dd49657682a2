// Keeps a part of the page up to date for as long as the server marks it with data-poll.
async function poll() {
  const part = document.querySelector("[data-poll]");
  if (!part) return;
  const html = await fetch(part.dataset.poll).then((response) => response.text(), () => "");
  const fresh = new DOMParser().parseFromString(html, "text/html").getElementById(part.id);
  fresh?.querySelector("noscript")?.remove();
  if (fresh && !part.contains(document.activeElement)) part.replaceWith(fresh);
  setTimeout(poll, 2000);
}

setTimeout(poll, 1000);
