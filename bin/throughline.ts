#!/usr/bin/env node
import { main } from '../viewer/main.js';

void main(process.argv.slice(2));
