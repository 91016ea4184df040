#!/usr/bin/env node
import { loadProgram } from './bundle.js';

void loadProgram().program.main(process.argv.slice(2));
