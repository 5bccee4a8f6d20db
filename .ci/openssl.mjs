// The exchange that .ci/openssl runs. Node's crypto module hands each of these calls to OpenSSL.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import crypto from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";

const binary = path.resolve(process.argv[2]);
const folder = fs.mkdtempSync(path.join(os.tmpdir(), "lattice-ntt-"));
process.on("exit", () => fs.rmSync(folder, { recursive: true }));

const kem = (...args) =>
  execFileSync(binary, ["kem", ...args], { cwd: folder, encoding: "utf8", stdio: "pipe" }).trim();
const read = (name) => fs.readFileSync(path.join(folder, name));
const write = (name, contents) => fs.writeFileSync(path.join(folder, name), contents);

// Each side encapsulates to the files `key` and `pub`, and the other decapsulates.
function exchange(privateKey, publicKey) {
  const sent = kem("encaps", "pub", "--ct", "ct", "--force");
  assert.equal(crypto.decapsulate(privateKey, read("ct")).toString("hex"), sent);

  const { sharedKey, ciphertext } = crypto.encapsulate(publicKey);
  write("ct", ciphertext);
  assert.equal(kem("decaps", "key", "ct"), sharedKey.toString("hex"));

  // Implicit rejection gives the same secret on both sides too.
  ciphertext[0] ^= 1;
  write("ct", ciphertext);
  assert.equal(kem("decaps", "key", "ct"), crypto.decapsulate(privateKey, ciphertext).toString("hex"));
}

for (const size of ["512", "768", "1024"]) {
  kem("keygen", "--params", size, "--key", "key", "--pub", "pub", "--force");
  const ours = crypto.createPrivateKey(read("key"));
  assert.equal(ours.asymmetricKeyType, `ml-kem-${size}`);
  const derived = crypto.createPublicKey(ours).export({ type: "spki", format: "pem" });
  assert.equal(read("pub").toString(), derived);
  exchange(ours, crypto.createPublicKey(read("pub")));

  const { privateKey, publicKey } = crypto.generateKeyPairSync(`ml-kem-${size}`);
  for (const format of ["pem", "der"]) {
    write("key", privateKey.export({ type: "pkcs8", format }));
    write("pub", publicKey.export({ type: "spki", format }));
    exchange(privateKey, publicKey);
    write("key", privateKey.export({ type: "pkcs8", format, cipher: "aes-256-cbc", passphrase: "test" }));
    assert.throws(() => kem("decaps", "key", "ct"), { status: 2, stderr: /encrypted/ });
  }
  console.log(`ML-KEM-${size}: both directions agree with OpenSSL ${process.versions.openssl}`);
}
