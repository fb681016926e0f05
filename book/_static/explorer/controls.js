// Reads the explorer's sliders, and shows what follows from them.
(() => {
  const form = document.querySelector(".explorer");
  const slider = (name) => form.elements[name];
  const valueOf = (name) => slider(name).valueAsNumber;
  const valuesOf = ({ min, max, step }) =>
    Array.from({ length: (max - min) / step + 1 }, (_, i) => Number(min) + i * step);
  const demands = valuesOf(slider("actual"));
  const charts = Object.fromEntries([...form.querySelectorAll("svg")].map((svg) => [svg.id, svg]));
  const scales = {};

  function resources(group) {
    return [...form.querySelectorAll(`[data-group=${group}]`)].map((input) => ({
      id: input.name,
      name: input.labels[0].textContent,
      price: input.valueAsNumber,
      capacity: Number(input.dataset.capacity),
    }));
  }

  function show(values) {
    for (const [key, value] of Object.entries(values)) {
      const digits = ["beta", "weight", "ratio"].includes(key) ? 2 : 0;
      const text = value.toFixed(digits).replace(/^-0$/, "0").replace("-", "−");
      for (const place of form.querySelectorAll(`[data-show=${key}]`)) {
        place.textContent = "money" in place.dataset ? text.replace(/\d/, (digit) => `$${digit}`) : text;
      }
    }
  }

  function update() {
    const [forecast, actual, beta, weight] = ["forecast", "actual", "beta", "weight"].map(valueOf);
    const [meanPrice, rise] = ["meanPrice", "rise"].map(valueOf);
    const [settlement, target] = [form.elements.settlement.value, form.elements.target.value];
    for (const part of form.querySelectorAll("[data-under]")) {
      part.hidden = ![settlement, target].includes(part.dataset.under);
    }

    const fleet = { dayAhead: resources("dayAhead"), up: resources("up"), down: resources("down") };
    const prices = demands.map((_, i) => meanPrice + rise * (i - (demands.length - 1) / 2));
    const outcomes = demands.map((demand, i) => ({
      actual: demand,
      fleet: settlement === "onePrice" ? Hour.atOnePrice(fleet, prices[i]) : fleet,
    }));
    const { dayAhead, realTime, cost } = Hour.operate(outcomes[demands.indexOf(actual)], forecast, target);
    const objective = { target, beta, weight };
    const risk = Hour.risk(outcomes, forecast, objective);
    const curve = valuesOf(slider("forecast")).map((at) => Hour.risk(outcomes, at, objective));
    const best = Hour.best(curve, "score");

    show({
      forecast, actual, beta, weight, cost,
      meanPrice, rise, lowPrice: prices[0], highPrice: prices.at(-1),
      lambda: dayAhead.price, gamma: realTime.price, ...Hour.penalties(fleet, dayAhead.price),
      dayAheadCost: dayAhead.cost, realTimeCost: realTime.cost,
      mean: risk.mean, cvar: risk.cvar, score: risk.score, tail: 100 * (1 - beta),
      best: best.forecast, bestScore: best.score,
      bestForMean: Hour.best(curve, "mean").forecast, bestForCvar: Hour.best(curve, "cvar").forecast,
    });
    // Every outcome's resources count, since at one price each outcome has its own.
    const dealt = (side) => outcomes.flatMap((one) => one.fleet[side].map(({ price }) => price));
    form.querySelector("[data-earns=deficit]").hidden = Math.min(...dealt("up")) >= dayAhead.price;
    form.querySelector("[data-earns=surplus]").hidden = Math.max(...dealt("down")) <= dayAhead.price;
    for (const { id, price, flow, rent } of [...dayAhead.blocks, ...realTime.blocks]) {
      if (id) show({ [id]: price, [`${id}Output`]: Math.abs(flow), [`${id}Rent`]: rent });
    }
    scales.schedule = Charts.meritOrder(charts.schedule, dayAhead, {
      kind: "day-ahead", dual: "λ", label: "forecast", xLabel: "schedule (kW)",
    });
    scales.balancing = Charts.meritOrder(charts.balancing, realTime, {
      kind: "real-time", dual: "γ", label: "deviation", xLabel: "net demand minus forecast (kW)",
      // One scale for every outcome, so that the price is seen to move.
      topPrice: settlement === "onePrice" ? prices.at(-1) : 0,
    });
    scales.outcomes = Charts.outcomes(charts.outcomes, demands, risk, actual);
    scales.curves = Charts.curves(charts.curves, curve, forecast, demands);
  }

  function drag({ currentTarget: svg, clientX, buttons }) {
    if (!buttons) return;
    const { x } = new DOMPoint(clientX, 0).matrixTransform(svg.getScreenCTM().inverse());
    const offset = svg === charts.balancing ? valueOf("forecast") : 0;
    // The slider rounds the value, and keeps it in range.
    slider(svg.dataset.moves).value = scales[svg.id].invert(x) + offset;
    update();
  }

  for (const svg of Object.values(charts)) {
    // A finger that scrolls the page moves a little on the chart first, so it must go sideways to drag.
    let touchedAt = null;
    svg.addEventListener("pointerdown", (event) => (touchedAt = event.pointerType === "mouse" ? null : event));
    svg.addEventListener("pointermove", (event) => {
      if (touchedAt) {
        const [across, down] = ["clientX", "clientY"].map((axis) => Math.abs(event[axis] - touchedAt[axis]));
        if (across < 10 || across < 2 * down) return;
        touchedAt = null;
      }
      drag(event);
    });
    // Not on pointerdown, which also begins a scroll of the page.
    svg.addEventListener("click", ({ clientX }) => drag({ currentTarget: svg, clientX, buttons: 1 }));
  }
  form.elements.choose.addEventListener("click", () => {
    slider("forecast").value = form.querySelector("[data-show=best]").textContent;
    update();
  });
  form.addEventListener("input", update);
  form.addEventListener("reset", () => setTimeout(update));
  form.hidden = false;
  update();
})();
