package chain

// DialThrough is Dial with a transport in place of the network.
var DialThrough = dial
