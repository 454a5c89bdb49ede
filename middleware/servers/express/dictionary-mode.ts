import type { Request, Response } from 'express';

const gains = Number.parseInt(process.versions.node, 10) < 24;

/**
 * Express gives each `req` and `res` a new prototype. Before Node 24, V8 then builds a new hidden class for every
 * property added to them, at microseconds apiece. Deleting a property and putting it back makes it keep them as hash
 * tables instead. From Node 24 on it shares the classes, and this would only cost.
 */
export function useDictionaryMode(req: Request, res: Response): void {
  if (!gains) return;
  const { httpVersionMinor } = req;
  const { sendDate } = res;
  // A mock has neither, and is left as it is.
  if (httpVersionMinor === undefined || sendDate === undefined) return;
  Reflect.deleteProperty(req, 'httpVersionMinor');
  Reflect.deleteProperty(res, 'sendDate');
  Reflect.set(req, 'httpVersionMinor', httpVersionMinor);
  Reflect.set(res, 'sendDate', sendDate);
}
