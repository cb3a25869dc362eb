package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
)

// settings leave the metadata out, so that the code depends on no path or comment.
const settings = `{
	"viaIR": true,
	"evmVersion": "cancun",
	"optimizer": {"enabled": true, "runs": 1000000},
	"metadata": {"appendCBOR": false},
	"outputSelection": {"*": {"*": [
		"abi", "evm.bytecode.object", "evm.deployedBytecode.object", "evm.deployedBytecode.immutableReferences"
	]}}
}`

// transientStorageNotice is printed for every tstore, the reentrancy guard's included.
const transientStorageNotice = "2394"

type artifact struct {
	ABI []json.RawMessage
	EVM struct {
		Bytecode         struct{ Object string }
		DeployedBytecode struct {
			Object              string
			ImmutableReferences map[string][]struct{ Start int }
		}
	}
}

// compile returns the contracts of the given files by name. A warning is an error.
func compile(files ...string) (map[string]artifact, error) {
	sources := map[string]map[string]string{}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			return nil, err
		}
		sources[file] = map[string]string{"content": string(text)}
	}
	input, err := json.Marshal(map[string]any{
		"language": "Solidity", "sources": sources, "settings": json.RawMessage(settings),
	})
	if err != nil {
		return nil, err
	}
	solc := exec.Command("node", "internal/generate/solc.cjs", "../.ci/tools/node_modules")
	solc.Stdin, solc.Stderr = bytes.NewReader(input), os.Stderr
	printed, err := solc.Output()
	if err != nil {
		return nil, fmt.Errorf("running solc: %w: install Node.js and run `npm ci --prefix .ci/tools`", err)
	}

	var output struct {
		Errors    []struct{ ErrorCode, FormattedMessage string }
		Contracts map[string]map[string]artifact
	}
	if err := json.Unmarshal(printed, &output); err != nil {
		return nil, fmt.Errorf("reading solc's output: %w", err)
	}
	var problems error
	for _, problem := range output.Errors {
		if problem.ErrorCode != transientStorageNotice {
			problems = errors.Join(problems, errors.New(problem.FormattedMessage))
		}
	}
	artifacts := map[string]artifact{}
	for _, file := range files {
		for name, contract := range output.Contracts[file] {
			artifacts[name] = contract
		}
	}
	return artifacts, problems
}
