// Takes the place of support/honos.ts, whose imports a bundler cannot follow.
import { Hono } from 'hono';
import { Hono as Hono5 } from 'hono5';

export const honos = [
  { name: 'Hono 4', Hono },
  { name: 'Hono 5', Hono: Hono5 },
];
