// Hands the server's figures to Plotly, which is loaded when the first one appears.
const drawn = new Map();
let plotly = null;

function loadPlotly() {
  plotly ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: "static/plotly.min.js" });
    script.onload = resolve;
    script.onerror = () => {
      plotly = null;
      reject(new Error("Plotly was not loaded"));
    };
    document.head.append(script);
  });
  return plotly;
}

// Shows only the lines that pass through the brushes of all axes.
function showBrushed(element, brushes) {
  const [all, brushed] = element.data;
  const stride = element.data.filter((trace) => trace.meta === "axis").length + 1;
  const passes = (line) => [...brushes.values()].every((lines) => lines.has(line));
  const y = all.y.map((y, place) => (passes(Math.floor(place / stride)) ? y : null));
  // Drawing reports the selection once more, which must not start another drawing.
  if (y.some((y, place) => y !== brushed.y[place])) Plotly.restyle(element, { y: [y] }, [1]);
}

function listen(element, brushes) {
  const isParallel = () => element.data[1]?.meta === "brushed";
  element.on("plotly_selected", (selection) => {
    if (!selection || !isParallel()) return;
    for (const point of selection.points) brushes.set(point.curveNumber, new Set());
    for (const point of selection.points) brushes.get(point.curveNumber).add(point.pointIndex);
    showBrushed(element, brushes);
  });
  for (const event of ["plotly_deselect", "plotly_doubleclick"]) {
    element.on(event, () => {
      brushes.clear();
      if (isParallel()) showBrushed(element, brushes);
    });
  }
}

async function draw(element) {
  if (drawn.get(element)?.figure === element.dataset.figure) return;
  await loadPlotly();
  const isNew = !drawn.has(element);
  const state = drawn.get(element) ?? { brushes: new Map() };
  state.figure = element.dataset.figure;
  state.brushes.clear();
  drawn.set(element, state);
  const { data, layout, descriptions } = JSON.parse(state.figure);
  for (const trace of data) if (trace.meta === "axis") trace.text = descriptions;
  // A finger must be able to scroll past a chart. Its buttons still turn zooming on.
  if (element.id !== "front" && matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  // Named one by one, since Plotly's own set has buttons that lead to its website.
  const buttons = layout.scene ? ["resetCameraLastSave3d"] : ["zoom2d", "pan2d", "resetScale2d"];
  if (descriptions) buttons.unshift("select2d");
  const config = { responsive: true, displaylogo: false, modeBarButtons: [[...buttons, "toImage"]] };
  await Plotly.react(element, data, layout, config);
  if (isNew) listen(element, state.brushes);
}

export async function drawPlots() {
  for (const element of drawn.keys()) {
    if (element.isConnected) continue;
    Plotly.purge(element);
    drawn.delete(element);
  }
  for (const element of document.querySelectorAll("[data-figure]")) await draw(element);
}
