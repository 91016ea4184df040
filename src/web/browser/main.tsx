import '@xterm/xterm/css/xterm.css';
import 'uplot/dist/uPlot.min.css';
import './styles/base.css';
import './styles/header.css';
import './styles/package.css';
import './styles/devices.css';
import './styles/panels.css';
import { render } from 'preact';
import { App } from './app.js';
import { Link } from './link.js';

render(<App link={new Link()} />, document.getElementById('page') ?? document.body);
