import { cleanUpTest, removeScratch } from './wait';

afterEach(cleanUpTest);
afterAll(removeScratch);
