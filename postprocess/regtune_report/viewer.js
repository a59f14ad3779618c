"use strict";
for (const viewer of document.querySelectorAll(".viewer")) {
  const all = (selector) => [...viewer.querySelectorAll(selector)];
  const [weight, zoom] = all("input");
  const centre = [0.5, 0.5];
  const scale = () => 2 ** zoom.valueAsNumber;

  const showFrame = () => {
    const stop = all("data")[weight.valueAsNumber];
    for (const kind of [".reconstruction", ".error"]) {
      all(kind).forEach((image, k) => (image.hidden = k !== weight.valueAsNumber));
    }
    viewer.querySelector("output").textContent = stop.textContent;
    weight.setAttribute("aria-valuetext", stop.textContent);
    viewer.querySelector(".marker").setAttribute("transform", `translate(${stop.value})`);
  };

  // By shares of the window's width and height.
  const move = (...shares) => {
    const half = 0.5 / scale();
    shares.forEach((share, axis) => {
      centre[axis] = Math.min(Math.max(centre[axis] + share / scale(), half), 1 - half);
    });
    const [x, y] = centre.map((place) => 100 * (0.5 - place));
    for (const image of all("img")) {
      image.style.transform = `scale(${scale()}) translate(${x}%, ${y}%)`;
    }
    viewer.classList.toggle("zoomed", scale() > 1);
  };

  const arrows = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  for (const pane of all(".window")) {
    let last = null;
    pane.onkeydown = (event) => {
      if (arrows[event.key] && scale() > 1) {
        event.preventDefault();
        move(...arrows[event.key].map((step) => step / 4));
      }
    };
    pane.onpointerdown = (event) => {
      last = event;
      pane.setPointerCapture(event.pointerId);
    };
    pane.onpointermove = (event) => {
      if (last) {
        move((last.x - event.x) / pane.clientWidth, (last.y - event.y) / pane.clientHeight);
        last = event;
      }
    };
    pane.onlostpointercapture = () => (last = null);
  }

  weight.oninput = showFrame;
  zoom.oninput = () => move(0, 0);
  weight.parentNode.hidden = all("data").length < 2;
  zoom.parentNode.hidden = false;
  showFrame();
  move(0, 0);
}
