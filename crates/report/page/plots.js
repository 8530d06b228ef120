// Draws a measure with plotly.js. Times are wall-clock milliseconds, treated as UTC throughout.

/* global Plotly */
/* exported counted, drawMeasure, drawWeek, zoom, timeText, rowAt */

const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const PLOT_OPTIONS = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false };
/** Shading more episodes than this would slow the plot and show nothing. */
const MOST_SHADED = 300;

/** @param {number} time */
function timeText(time) {
  return new Date(time).toISOString().replace("T", " ").replace(/(\.000)?Z$/, "");
}

/** @param {number} count @param {string} noun */
function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {string} name */
function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/**
 * Plotly reads its labels as markup.
 * @param {string} text
 */
function label(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function theme() {
  return {
    paper_bgcolor: colour("paper"),
    plot_bgcolor: colour("paper"),
    font: { color: colour("faint"), family: "system-ui, sans-serif" },
    hoverlabel: { bgcolor: colour("panel"), bordercolor: colour("rule"), font: { color: colour("ink") } },
  };
}

/**
 * The area between the limits, as one outline for each stretch in which both are known.
 * @param {View} view
 * @param {string[]} times
 */
function bandOutline(view, times) {
  /** @type {{x: (string | null)[], y: (number | null)[]}} */
  const outline = { x: [], y: [] };
  /** @param {number} row @param {(number | null)[]} edge */
  const add = (row, edge) => {
    outline.x.push(times[row]);
    outline.y.push(edge[row]);
  };
  let start = 0;
  for (let end = 0; end <= times.length; end += 1) {
    if (end < times.length && view.lower[end] !== null && view.upper[end] !== null) continue;
    if (end > start) {
      for (let row = start; row < end; row += 1) add(row, view.upper);
      for (let row = end - 1; row >= start; row -= 1) add(row, view.lower);
      outline.x.push(null);
      outline.y.push(null);
    }
    start = end + 1;
  }
  return outline;
}

/**
 * @param {View} view
 * @param {Alert[]} alerts
 */
function tracesOf(view, alerts) {
  const x = view.time.map(timeText);
  /** @param {string} name @param {(number | null)[]} y @param {string} ink @param {number} width */
  const line = (name, y, ink, width) => ({
    name, x, y, mode: "lines", line: { color: colour(ink), width }, hovertemplate: "%{y:.6~r}",
  });
  const fires = alerts.filter((alert) => !alert.clears);
  return [
    {
      name: "normal range", ...bandOutline(view, x), mode: "none", hoverinfo: "skip",
      fill: "toself", fillcolor: colour("band"),
    },
    { ...line("lower", view.lower, "band", 1), showlegend: false },
    { ...line("upper", view.upper, "band", 1), showlegend: false },
    line("expected", view.expected, "expected", 1),
    { ...line("value", view.value, "value", 1.3), mode: x.length < 100 ? "lines+markers" : "lines" },
    {
      name: "alert", mode: "markers", hovertemplate: "%{text}", cliponaxis: false,
      x: fires.map((alert) => timeText(alert.time)),
      y: fires.map((alert) => alert.value ?? view.value[rowAt(view, alert.time)]),
      text: fires.map((alert) => label(alert.detail)),
      marker: { color: colour("fire"), size: 9, line: { color: colour("paper"), width: 1 } },
    },
  ];
}

/**
 * Shades each stretch from a fire to its clear.
 * @param {Alert[]} alerts
 * @param {string} axis
 */
function episodesOf(alerts, axis) {
  const ends = alerts.flatMap((alert, index) => (alert.clears && index > 0 ? [index] : []));
  return ends.slice(0, MOST_SHADED).map((end) => ({
    type: "rect", layer: "below", line: { width: 0 }, fillcolor: colour("episode"),
    x0: timeText(alerts[end - 1].time), x1: timeText(alerts[end].time),
    yref: `${axis} domain`, y0: 0, y1: 1,
  }));
}

/**
 * The first row at or after a time, or else the last.
 * @param {View} view
 * @param {number} time
 */
function rowAt(view, time) {
  let [low, high] = [0, view.time.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (view.time[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * A range that holds the values in sight, and as much of the band as does not flatten them.
 * @param {View} view
 * @param {number[]} span
 */
function valueRange(view, [from, to]) {
  /** @param {(number | null)[]} column */
  const inSight = (column) =>
    column.slice(Math.max(rowAt(view, from) - 1, 0), rowAt(view, to) + 1).filter((y) => y !== null);
  /** @param {number[]} values */
  const extent = (values) => [
    values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b)),
  ];
  const values = inSight(view.value);
  const [low, high] = extent(values);
  const [lowest, highest] = extent(values.concat(inSight(view.lower), inSight(view.upper)));
  const room = high - low || Math.abs(high) || 1;
  return [Math.max(lowest, low - room) - room / 20, Math.min(highest, high + room) + room / 20];
}

/** @param {number} index */
function axisSuffix(index) {
  return index === 0 ? "" : String(index + 1);
}

/**
 * Shows a span of time, or all of it, and fits each panel to its values.
 * @param {HTMLElement} plot
 * @param {View[]} views
 * @param {number[]} [span]
 */
function zoom(plot, views, span) {
  const [from, to] = span ?? [
    Math.min(...views.map((view) => view.time[0])),
    Math.max(...views.map((view) => view.time[view.time.length - 1])),
  ];
  /** @type {Record<string, unknown>} */
  const ranges = { "xaxis.range": [timeText(from), timeText(Math.max(to, from + 1000))] };
  views.forEach((view, index) => {
    ranges[`yaxis${axisSuffix(index)}.range`] = valueRange(view, [from, to]);
  });
  return Plotly.relayout(plot, ranges);
}

/**
 * Draws one panel for each node, over a shared time axis.
 * @param {HTMLElement} plot
 * @param {Measure} measure
 * @param {ReportNode[]} nodes
 */
async function drawMeasure(plot, measure, nodes) {
  const { views } = measure;
  const height = 70 + (views.length === 1 ? 400 : 240 * views.length);
  const grid = { gridcolor: colour("rule"), zeroline: false, automargin: true };
  const panels = views.map((view, index) => {
    const { name, kind } = nodes[view.node];
    const axis = `y${axisSuffix(index)}`;
    const alerts = measure.alerts.filter((alert) => alert.node === name);
    const fires = alerts.filter((alert) => !alert.clears).length;
    const top = 1 - index / views.length;
    return {
      traces: tracesOf(view, alerts).map((trace) => ({
        legendgroup: trace.name, showlegend: index === 0, ...trace, yaxis: axis,
      })),
      shapes: episodesOf(alerts, axis),
      title: {
        text: `<b>${label(name)}</b>  ${label(kind)}, ${counted(fires, "alert")}`,
        font: { color: colour("ink") }, showarrow: false,
        xref: "paper", x: 0, xanchor: "left", yref: `${axis} domain`, y: 1, yanchor: "bottom",
      },
      axis: [`yaxis${axisSuffix(index)}`, {
        ...grid, fixedrange: true, domain: [Math.max(top - 1 / views.length, 0), top - 30 / height],
      }],
    };
  });
  plot.style.height = `${height}px`;
  const drawn = await Plotly.newPlot(plot, panels.flatMap((panel) => panel.traces), {
    ...theme(),
    ...Object.fromEntries(panels.map((panel) => panel.axis)),
    xaxis: {
      ...grid, type: "date", anchor: `y${axisSuffix(views.length - 1)}`,
      hoverformat: "%a %Y-%m-%d %H:%M:%S", spikethickness: 1, spikecolor: colour("faint"),
    },
    shapes: panels.flatMap((panel) => panel.shapes),
    annotations: panels.map((panel) => panel.title),
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "reversed" },
    margin: { l: 48, r: 8, t: 28, b: 40 },
    hovermode: "x unified",
  }, PLOT_OPTIONS);
  drawn.on("plotly_doubleclick", () => zoom(plot, views));
  drawn.on("plotly_relayout", (change) => {
    const dragged = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
    if (dragged.includes(undefined)) return;
    zoom(plot, views, dragged.map(parseTime));
  });
  await zoom(plot, views);
}

/**
 * Reads a time as Plotly writes it, without its trailing zeros.
 * @param {string} text
 */
function parseTime(text) {
  const [day, clock = "00:00"] = text.split(" ");
  return Date.parse(`${day}T${clock.length === 2 ? `${clock}:00` : clock}Z`);
}

/**
 * @param {HTMLElement} plot
 * @param {(number | null)[]} hours From Monday 00:00.
 */
function drawWeek(plot, hours) {
  plot.style.height = "220px";
  return Plotly.newPlot(plot, [{
    type: "heatmap", colorscale: "Viridis", xgap: 1, ygap: 1, hoverongaps: false,
    x: Array.from({ length: 24 }, (_, hour) => `${String(hour).padStart(2, "0")}:00`),
    y: DAYS,
    z: DAYS.map((_, day) => hours.slice(day * 24, (day + 1) * 24)),
    colorbar: { thickness: 10, outlinewidth: 0 },
    hovertemplate: "%{y} %{x}: %{z:.6~r}<extra></extra>",
  }], {
    ...theme(),
    xaxis: { type: "category", dtick: 3, showgrid: false, fixedrange: true },
    yaxis: { autorange: "reversed", showgrid: false, fixedrange: true },
    margin: { l: 48, r: 8, t: 8, b: 28 },
  }, PLOT_OPTIONS);
}
