package door

import "time"

// Endpoint is the health of one of an outside chain's nodes. It holds no part of the URL, which may be a secret.
type Endpoint struct {
	// Number is the node's place among the home's URLs, from 1.
	Number int           `json:"number"`
	State  EndpointState `json:"state"`
	// Calls counts JSON-RPC calls since the home started, and Failures those with an error or no answer.
	Calls    uint64    `json:"calls"`
	Failures uint64    `json:"failures"`
	Answered time.Time `json:"answered,omitzero"`
	// Problem is the cause and the remedy, while the node is failing.
	Problem string    `json:"problem,omitempty"`
	Since   time.Time `json:"since,omitzero"`
}

// EndpointState says whether a node is of use.
type EndpointState string

// How a node can stand.
const (
	EndpointServing EndpointState = "serving"
	EndpointFailing EndpointState = "failing"
	EndpointUntried EndpointState = "untried"
)
