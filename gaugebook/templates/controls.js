// Show the controls that need a script, keep the choices of model in step, and copy commands.
document.querySelectorAll(".controls, .hint, .command button").forEach(part => (part.hidden = false));

document.addEventListener("input", ({ target }) => {
  if (target.name !== "model") return;
  const chosen = target.selectedIndex;
  document.getElementsByName("model").forEach(other => (other.selectedIndex = chosen));
  document.querySelectorAll(".worst").forEach((list, model) => (list.hidden = model !== chosen));
});

document.addEventListener("click", async ({ target }) => {
  if (!target.matches(".command button")) return;
  const code = target.previousElementSibling;
  try {
    await navigator.clipboard.writeText(code.textContent);
    target.textContent = "Copied";
  } catch { // A page that is served without HTTPS has no clipboard.
    getSelection().selectAllChildren(code);
    target.textContent = "Selected";
  }
  setTimeout(() => (target.textContent = "Copy"), 1500);
});
