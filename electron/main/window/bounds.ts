import { join } from 'node:path';
import type { Rectangle } from 'electron';
import * as z from 'zod';
import { Stored } from '../../platform/stored.ts';

export const MIN_SIZE = { width: 760, height: 540 };
const DEFAULT_SIZE = { width: 1080, height: 740 };

const placementSchema = z.object({
  x: z.int32(),
  y: z.int32(),
  width: z.int32(),
  height: z.int32(),
  maximised: z.boolean(),
});

export const placementFile = (home: string) =>
  new Stored(join(home, 'window.json'), placementSchema);

/**
 * Restores the saved bounds if they are fully on a screen. Otherwise returns only a size, and
 * Electron centres the window.
 */
export function fit(saved: Rectangle | undefined, screens: Rectangle[]): Partial<Rectangle> {
  const { width, height } = saved ?? DEFAULT_SIZE;
  const size = (screen?: Rectangle) => ({
    width: Math.max(Math.min(width, screen?.width ?? width), MIN_SIZE.width),
    height: Math.max(Math.min(height, screen?.height ?? height), MIN_SIZE.height),
  });
  const screen = saved && screens.find((each) => contains(each, saved));
  return screen ? { x: saved.x, y: saved.y, ...size(screen) } : size(screens[0]);
}

// A window at the edge of a screen has its invisible border just outside.
const BORDER = 16;

function contains(screen: Rectangle, { x, y, width, height }: Rectangle): boolean {
  return (
    x >= screen.x - BORDER &&
    y >= screen.y - BORDER &&
    x + width <= screen.x + screen.width + BORDER &&
    y + height <= screen.y + screen.height + BORDER
  );
}
