import { dayAt, GAUGES, levelAt, range, storm, timeAt, WITHHELD } from '../catchment.ts';
import type { Schedule } from './management-node.ts';
import type { Topic } from './topic.ts';

interface Sample {
  producer: 'rivers' | 'weather';
  name: string;
  topic: string;
  type: 'topic' | 'file';
  schedule: Schedule;
  fill: (topic: Topic) => void;
}

function riverLevels(topic: Topic): void {
  for (const hour of range(120)) {
    for (const { id, place, level, label } of GAUGES) {
      const reading = `<https://rivers.example/reading/${id}/${hour}>`;
      const quad = (property: string, object: string) =>
        `${reading} <http://www.w3.org/ns/sosa/${property}> ${object} <https://rivers.example/levels> .\n`;
      const typed = (text: string, type: string) =>
        `"${text}"^^<http://www.w3.org/2001/XMLSchema#${type}>`;
      const value =
        `${reading} <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <http://www.w3.org/ns/sosa/Observation> <https://rivers.example/levels> .\n` +
        quad('madeBySensor', `<https://rivers.example/gauge/${id}>`) +
        quad('hasFeatureOfInterest', `"${place}"`) +
        quad('resultTime', typed(timeAt(hour), 'dateTime')) +
        quad('hasSimpleResult', typed(levelAt(level, hour), 'decimal'));
      topic.append({ key: id, value, label, headers: [['Content-Type', 'application/n-quads']] });
    }
  }
}

function gaugeReports(topic: Topic): void {
  for (const day of range(5)) {
    const rows = range(24).flatMap((hour) =>
      GAUGES.filter((gauge) => !gauge.label).map(({ id, place, level }) =>
        [timeAt(day * 24 + hour), id, place, levelAt(level, day * 24 + hour)].join(','),
      ),
    );
    const content = ['time,gauge,place,level_m', ...rows, ''].join('\n');
    topic.append({ name: `levels-${dayAt(day)}.csv`, content });
  }
  topic.append({ name: 'border-sluice.csv', content: 'gate,open\n1,yes\n', label: WITHHELD });
}

function rainfall(topic: Topic): void {
  for (const hour of range(120)) {
    for (const [index, station] of ['High Moor', 'Kestrel Ridge', 'Border Top'].entries()) {
      const millimetres = Number((9 * storm(hour, 52 + 3 * index)).toFixed(1));
      topic.append({
        key: station,
        value: JSON.stringify({ station, time: timeAt(hour), millimetres }),
        headers: [['Content-Type', 'application/json']],
        label: station === 'Border Top' ? WITHHELD : undefined,
      });
    }
  }
}

/** Greyscale pictures (binary PGM) of a rain band that crosses the map. */
function radarScans(topic: Topic): void {
  const side = 1200;
  for (const day of range(3)) {
    const band = Buffer.from(range(2 * side).map((x) => 255 * storm(x / 20, 30 + 30 * day)));
    const rows = range(side).map((y) => band.subarray(y, y + side));
    const content = Buffer.concat([Buffer.from(`P5 ${side} ${side} 255\n`), ...rows]);
    topic.append({ name: `radar-${dayAt(day + 1)}.pgm`, content });
  }
}

const often = { type: 'cron', expression: '*/5 * * * *' };
const hourly = { type: 'interval', expression: 'PT1H' };

export const SAMPLES: Sample[] = [
  {
    producer: 'rivers',
    name: 'River levels',
    topic: 'topic.RiverLevels',
    type: 'topic',
    schedule: often,
    fill: riverLevels,
  },
  {
    producer: 'rivers',
    name: 'Gauge reports',
    topic: 'topic.GaugeReports',
    type: 'file',
    schedule: hourly,
    fill: gaugeReports,
  },
  {
    producer: 'weather',
    name: 'Rainfall',
    topic: 'topic.Rainfall',
    type: 'topic',
    schedule: often,
    fill: rainfall,
  },
  {
    producer: 'weather',
    name: 'Radar scans',
    topic: 'topic.RadarScans',
    type: 'file',
    schedule: hourly,
    fill: radarScans,
  },
];
