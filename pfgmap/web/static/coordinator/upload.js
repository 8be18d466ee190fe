// Sends a form's files with a bar that shows how far they have come.
"use strict";

for (const form of document.querySelectorAll("[data-upload]")) {
  const [zone, input] = [form.querySelector(".drop"), form.querySelector("[type=file]")];
  const [bar, alarm] = [form.querySelector("progress"), form.querySelector("[data-failed]")];
  const button = form.querySelector(".button");

  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    zone.classList.remove("over");
    input.files = event.dataTransfer.files;
  });
  form.querySelector("[data-chooses]")?.addEventListener("input", (event) => {
    form.elements.cut.value = event.currentTarget.dataset.chooses;
  });

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const request = new XMLHttpRequest();
    request.open("POST", form.action);
    request.setRequestHeader("Accept", "application/json");
    request.responseType = "json";
    request.upload.addEventListener("progress", ({ loaded, total }) => (bar.value = loaded / total));
    request.addEventListener("loadend", () => {
      [bar.hidden, button.disabled] = [true, false];
      if (request.response?.next) return location.assign(request.response.next);
      alarm.textContent = request.response?.reasons?.join(" ") ?? alarm.dataset.failed;
      alarm.hidden = false;
    });
    request.send(new FormData(form));
    [bar.hidden, alarm.hidden, button.disabled] = [false, true, true];
  });
}

// A file that is dropped beside the box must not take the page's place.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
