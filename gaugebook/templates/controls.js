// Show the controls that need a script, keep the choices of model in step, and copy commands.
document.querySelectorAll(".controls, .hint, .command button").forEach(part => (part.hidden = false));

document.addEventListener("input", ({ target }) => {
  if (target.name !== "model") return;
  const chosen = target.selectedIndex;
  document.getElementsByName("model").forEach(other => (other.selectedIndex = chosen));
  document.querySelectorAll(".worst").forEach((list, model) => (list.hidden = model !== chosen));
  if (byModel) showModel(chosen);
});

// The choices are kept in the browser's history, so that they are still there after Back.
const choices = [...document.querySelectorAll("select, #tools input")];
const remember = () => history.replaceState({ values: choices.map(each => each.value), sorted }, "");
addEventListener("load", () => {
  const { values = [], sorted: order } = history.state ?? {};
  choices.forEach((choice, at) => {
    if (!values[at] || choice.options && ![...choice.options].some(option => option.value === values[at])) return;
    choice.value = values[at];
    choice.dispatchEvent(new Event("input", { bubbles: true }));
  });
  if (order) sort(...order);
  ["input", "click"].forEach(kind => document.addEventListener(kind, remember));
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
