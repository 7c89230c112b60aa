import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
} from 'chart.js';
import type { ChartData } from '../../../shared/model/explore.ts';
import { formatNumber, formatX, groupName, valueName } from './chart-text.ts';
import { timeTicks } from './time-ticks.ts';

Chart.register(BarController, BarElement, CategoryScale, Legend, LinearScale);
Chart.register(LineController, LineElement, PointElement, Tooltip);

const TICK_SPACING = 90;
const MAX_LABEL_LENGTH = 36;
/** A line with more points than this is drawn without dots. */
const MAX_DOTS = 40;

const COMMON = { animation: false, maintainAspectRatio: false, locale: 'en-GB' } as const;

export function drawChart(canvas: HTMLCanvasElement, data: ChartData): { destroy: () => void } {
  const { defaults } = Chart;
  defaults.font.family = getComputedStyle(canvas).fontFamily;
  defaults.color = themeColour(canvas, 'muted');
  Object.assign(defaults.plugins.tooltip, {
    backgroundColor: themeColour(canvas, 'text'),
    titleColor: themeColour(canvas, 'page'),
    bodyColor: themeColour(canvas, 'page'),
    padding: 10,
    boxPadding: 4,
    usePointStyle: true,
  });
  const valueAxis = {
    border: { display: false },
    grid: { color: themeColour(canvas, 'line'), drawTicks: false },
    ticks: { padding: 8, maxTicksLimit: 7, ...(data.spec.y === undefined && { precision: 0 }) },
  };
  return (data.axis === 'category' ? drawBars : drawLines)(canvas, data, valueAxis);
}

function drawBars(canvas: HTMLCanvasElement, data: ChartData, valueAxis: object) {
  const labels = data.categories.map(groupName);
  return new Chart(canvas, {
    type: 'bar',
    data: {
      labels,
      datasets: data.series.map(({ points }) => ({
        label: valueName(data),
        data: points.map(({ y }) => y),
        backgroundColor: themeColour(canvas, 'series-1'),
        borderRadius: 4,
        maxBarThickness: 30,
      })),
    },
    options: {
      ...COMMON,
      indexAxis: 'y',
      interaction: { mode: 'index', axis: 'y', intersect: false },
      plugins: { legend: { display: false } },
      scales: {
        x: valueAxis,
        y: {
          grid: { display: false },
          ticks: { autoSkip: false, callback: (_, index) => shorten(labels[index] ?? '') },
        },
      },
    },
  });
}

function drawLines(canvas: HTMLCanvasElement, data: ChartData, valueAxis: object) {
  const isSplit = data.spec.split !== undefined;
  const isTime = data.axis === 'time';
  const places = new Set(data.series.flatMap(({ points }) => points.map(({ x }) => x)));
  const [only] = places.size === 1 ? places : [];
  const margin = isTime ? 3_600_000 : 1;
  let labels = new Map<number, string[]>();
  return new Chart(canvas, {
    type: 'line',
    data: {
      datasets: data.series.map(({ name, points }, index) => {
        const colour = themeColour(canvas, `series-${index + 1}`);
        return {
          label: isSplit ? shorten(groupName(name)) : valueName(data),
          data: points,
          borderColor: colour,
          backgroundColor: colour,
          borderWidth: 2,
          pointRadius: points.length > MAX_DOTS ? 0 : 3,
          clip: false as const,
        };
      }),
    },
    options: {
      ...COMMON,
      layout: { padding: { top: 6, right: 8 } },
      interaction: { mode: 'nearest', axis: 'x', intersect: false },
      plugins: {
        legend: {
          display: isSplit,
          position: 'bottom',
          labels: { usePointStyle: true, boxWidth: 7, boxHeight: 7, padding: 14 },
        },
        tooltip: {
          callbacks: {
            title: ([item]) => formatX(data, item?.parsed.x ?? 0),
            label: ({ dataset, parsed }) =>
              `${dataset.label ?? ''}: ${formatNumber(parsed.y ?? 0)}`,
          },
        },
      },
      scales: {
        y: { ...valueAxis, beginAtZero: data.spec.y === undefined },
        x: {
          type: 'linear',
          bounds: 'data',
          ...(only !== undefined && { min: only - margin, max: only + margin }),
          border: { color: themeColour(canvas, 'line-strong') },
          grid: { drawOnChartArea: false, tickColor: themeColour(canvas, 'line-strong') },
          ticks: {
            maxRotation: 0,
            includeBounds: false,
            callback: (x) => (isTime ? labels.get(Number(x)) : formatX(data, Number(x))),
          },
          afterBuildTicks(scale) {
            if (!isTime) return;
            const most = Math.max(scale.chart.width / TICK_SPACING, 3);
            labels = places.size > 0 ? timeTicks(scale.min, scale.max, most) : labels;
            scale.ticks = [...labels.keys()].map((value) => ({ value }));
          },
        },
      },
    },
  });
}

/** Keeps the end, which is where IRIs differ. */
function shorten(label: string): string {
  if (label.length <= MAX_LABEL_LENGTH) return label;
  return `${label.slice(0, MAX_LABEL_LENGTH / 3)}…${label.slice((-2 * MAX_LABEL_LENGTH) / 3)}`;
}

/** A canvas cannot read `light-dark()`, so the page resolves it. */
function themeColour(element: HTMLElement, name: string): string {
  element.style.color = `var(--${name})`;
  return getComputedStyle(element).color;
}
