package door

// Certify returns a certificate for the gateway in Result.File, as PEM, with its key and the gateway's CA.
type Certify struct {
	Devices Pick
	// Proxy names a domain proxy, which speaks for Devices and Also. Without it the certificate is one radio's.
	Proxy string
	Also  []string
	// Replace revokes the earlier certificates of that radio or domain proxy.
	Replace bool
}

func (Certify) Verb() Verb { return "device certificate" }
