// Firefox forgets `:target` when it prints, so the part that was chosen gets a class as well.
(() => {
  function markTarget() {
    document.querySelector(".is-target")?.classList.remove("is-target");
    document.querySelector(":target")?.classList.add("is-target");
  }
  for (const event of ["load", "hashchange"]) addEventListener(event, markTarget);
})();
