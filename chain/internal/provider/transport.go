package provider

import (
	"cmp"
	"net/http"
)

// maxAnswerBytes bounds the memory that a node can make us spend on one answer.
const maxAnswerBytes = 32 << 20

// httpClient follows no redirect, which would show the URL and its key to another host.
func httpClient(transport http.RoundTripper) *http.Client {
	return &http.Client{
		Transport:     boundedTransport{cmp.Or(transport, http.DefaultTransport)},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

type boundedTransport struct{ inner http.RoundTripper }

func (b boundedTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := b.inner.RoundTrip(request)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxAnswerBytes)
	}
	return response, err
}
