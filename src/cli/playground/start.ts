// `npm start`: the console on a terminal, and otherwise the tour.
import { hasTerminal, openPlayground } from './open.js';
import { playTour } from './tour.js';

if (hasTerminal()) await openPlayground({ gateways: true });
else if (!(await playTour())) process.exitCode = 1;
