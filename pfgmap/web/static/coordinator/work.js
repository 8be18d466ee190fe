// Follows a job, and loads the page again when it has ended.
"use strict";

(async function follow() {
  try {
    const response = await fetch(location.pathname, { headers: { Accept: "application/json" } });
    if (response.redirected) return location.reload();
    const { steps, time, finished } = await response.json();
    if (finished) return location.reload();
    const list = document.getElementById("steps");
    for (const words of steps.slice(list.children.length))
      list.append(Object.assign(document.createElement("li"), { textContent: words }));
    document.getElementById("time").textContent = time;
  } catch {
    // No signal, so ask again.
  }
  setTimeout(follow, 700);
})();
