// Controls for the frames that frames.py drew. What a control offers depends on the controls before it.
for (const explorer of document.querySelectorAll(".explorer")) {
  const plan = JSON.parse(explorer.dataset.plan);
  const chosen = [...plan.frames[plan.start].values];
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

  const controls = plan.controls.map(({ label, slider }, position) => {
    const input = slider ? make("input", { type: "range", min: 0 }) : make("select");
    const control = { slider, input, box: make("label"), readout: make("b"), options: [] };
    control.box.append(make("span", { textContent: `${label} ` }), control.readout, input);
    input.setAttribute("aria-label", label);
    input.addEventListener("input", () => {
      chosen[position] = slider ? control.options[input.value] : input.value;
      show();
    });
    explorer.querySelector(".controls").append(control.box);
    return control;
  });

  function offer(control, options, value) {
    const { input } = control;
    if (control.slider) {
      input.max = options.length - 1;
      input.value = options.indexOf(value);
      input.setAttribute("aria-valuetext", value);
      control.readout.textContent = value;
    } else if (options.join() !== control.options.join()) {
      input.replaceChildren(...options.map((option) => new Option(option)));
      input.value = value;
    }
    control.options = options;
    control.box.hidden = options.length < 2;
  }

  function show() {
    let frames = plan.frames;
    controls.forEach((control, position) => {
      const options = [...new Set(frames.map((frame) => frame.values[position]))];
      if (!options.includes(chosen[position])) chosen[position] = options.at(-1);
      offer(control, options, chosen[position]);
      frames = frames.filter((frame) => frame.values[position] === chosen[position]);
    });
    for (const image of explorer.querySelectorAll(".panels img")) image.src = plan.folder + frames[0].picture;
    explorer.querySelector(".report").innerHTML = frames[0].report;
  }

  show();
}
