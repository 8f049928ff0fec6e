"use strict";
window.IvsDiagram = class { add() {} clear() {} setLang() {} select() {} };
