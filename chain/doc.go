// Package chain reads and drives the escrow through any EVM JSON-RPC node.
//
// A [Conn] reaches the nodes. A [Client] reads one network's escrow and token, and
// a [Sender] spends from one account, with a journal that outlives a crash. All
// three are safe for concurrent use, and no error shows a node's URL.
//
// Book money from a Client's states and events at a confirmed block, never from
// the success of a transaction: a batch succeeds even if some entries are refused.
package chain
