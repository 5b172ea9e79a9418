// One file, so that each runtime starts once.
import "./suites/responses.js";
import "./suites/options.js";
import "./suites/privacy.js";
import "./suites/coalescing.js";
import "./suites/invalidation.js";
import "./suites/frameworks.js";
