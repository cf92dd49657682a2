// The form works without this. With it, a changed filter applies at once and the address stays short.
const form = document.getElementById("search");

form.addEventListener("change", ({ target }) => {
  if (target.matches("select, input[type=checkbox]:not([name=scope])")) form.requestSubmit();
});

form.addEventListener("formdata", ({ formData }) => {
  for (const name of new Set(formData.keys())) {
    if (formData.getAll(name).every((value) => value === "")) formData.delete(name);
  }
});

// On a narrow screen the filters would push the results out of sight.
if (matchMedia("(max-width: 52rem)").matches) document.querySelector(".filters")?.removeAttribute("open");
