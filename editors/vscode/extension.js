// Starts `emltt lsp` for the open emltt documents.

const { commands, window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function start(watcher) {
  const command = workspace.getConfiguration("emltt").get("path");
  const server = { command, args: ["lsp"] };
  client = new LanguageClient("emltt", "emltt", server, {
    documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "emltt" })),
    synchronize: { fileEvents: watcher },
  });
  try {
    await client.start();
  } catch {
    window.showErrorMessage(`Could not start \`${command} lsp\`. Install emltt, or set \`emltt.path\`.`);
  }
}

async function stop() {
  if (client?.isRunning()) await client.stop();
}

exports.activate = (context) => {
  const watcher = workspace.createFileSystemWatcher("**/{*.emltt,emltt.toml}");
  const restart = () => stop().finally(() => start(watcher));
  context.subscriptions.push(
    watcher,
    commands.registerCommand("emltt.restart", restart),
    workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("emltt.path") && restart()),
  );
  return start(watcher);
};

exports.deactivate = stop;
