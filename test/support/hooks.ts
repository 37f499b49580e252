import { cleanUpTest, removeScratch } from './wait';
import { stopWarm } from './warm-cli';

afterEach(cleanUpTest);
afterAll(removeScratch);
afterAll(stopWarm);
