// Reads cases as JSON, checks their signatures and proofs with
// @digitalbazaar/bbs-signatures, and prints that library's own for the same inputs.
// The one argument is the node_modules folder.
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';

const bbs = await import(pathToFileURL(`${process.argv[2]}/@digitalbazaar/bbs-signatures/lib/index.js`));
const ciphersuite = 'BLS12-381-SHA-256';
const decode = (text) => new Uint8Array(Buffer.from(text ?? '', 'base64'));
const encode = (bytes) => Buffer.from(bytes).toString('base64');

async function answer(given) {
  const { secretKey, publicKey } = await bbs.generateKeyPair({ seed: decode(given.Seed), ciphersuite });
  const messages = (given.Messages ?? []).map(decode);
  const disclosedMessageIndexes = given.Disclosed ?? [];
  const inputs = {
    ciphersuite, publicKey, messages, disclosedMessageIndexes,
    header: decode(given.Header),
    presentationHeader: decode(given.PresentationHeader),
    disclosedMessages: disclosedMessageIndexes.map((i) => messages[i]),
  };
  const signature = await bbs.sign({ ...inputs, secretKey });
  return {
    SignatureHolds: await bbs.verifySignature({ ...inputs, signature: decode(given.Signature) }),
    ProofHolds: await bbs.verifyProof({ ...inputs, proof: decode(given.Proof) }),
    PublicKey: encode(publicKey),
    Signature: encode(signature),
    Proof: encode(await bbs.deriveProof({ ...inputs, signature })),
  };
}

console.log(JSON.stringify(await Promise.all(JSON.parse(readFileSync(0)).map(answer))));
