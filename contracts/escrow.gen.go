// Code generated via abigen V2 - DO NOT EDIT.
// This file is a generated binding and any manual changes will be lost.

package contracts

import (
	"bytes"
	"errors"
	"math/big"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/accounts/abi/bind/v2"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
)

// Reference imports to suppress errors if they are not otherwise used.
var (
	_ = bytes.Equal
	_ = errors.New
	_ = big.NewInt
	_ = common.Big1
	_ = types.BloomLookup
	_ = abi.ConvertType
)

// Claim is an auto generated low-level Go binding around an user-defined struct.
type Claim struct {
	Terms   Terms
	Index   uint32
	Link    [32]byte
	Release bool
}

// Opening is an auto generated low-level Go binding around an user-defined struct.
type Opening struct {
	Terms Terms
	Root  [32]byte
}

// Terms is an auto generated low-level Go binding around an user-defined struct.
type Terms struct {
	Issuer      common.Address
	BandManager common.Address
	Limit       uint32
	UnitPrice   uint64
	Deposit     uint64
	Expiry      uint64
	Hash        uint8
	Binding     [32]byte
}

// EscrowMetaData contains all meta data concerning the Escrow contract.
var EscrowMetaData = bind.MetaData{
	ABI: "[{\"inputs\":[{\"internalType\":\"contractIERC20\",\"name\":\"token\",\"type\":\"address\"}],\"stateMutability\":\"nonpayable\",\"type\":\"constructor\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"bytes32\",\"name\":\"id\",\"type\":\"bytes32\"},{\"indexed\":false,\"internalType\":\"uint32\",\"name\":\"index\",\"type\":\"uint32\"},{\"indexed\":false,\"internalType\":\"bytes32\",\"name\":\"link\",\"type\":\"bytes32\"},{\"indexed\":false,\"internalType\":\"uint64\",\"name\":\"payout\",\"type\":\"uint64\"},{\"indexed\":false,\"internalType\":\"bool\",\"name\":\"released\",\"type\":\"bool\"}],\"name\":\"Claimed\",\"type\":\"event\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"bytes32\",\"name\":\"id\",\"type\":\"bytes32\"},{\"indexed\":false,\"internalType\":\"uint64\",\"name\":\"refund\",\"type\":\"uint64\"}],\"name\":\"Closed\",\"type\":\"event\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"bytes32\",\"name\":\"id\",\"type\":\"bytes32\"},{\"components\":[{\"internalType\":\"address\",\"name\":\"issuer\",\"type\":\"address\"},{\"internalType\":\"address\",\"name\":\"bandManager\",\"type\":\"address\"},{\"internalType\":\"uint32\",\"name\":\"limit\",\"type\":\"uint32\"},{\"internalType\":\"uint64\",\"name\":\"unitPrice\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"deposit\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"expiry\",\"type\":\"uint64\"},{\"internalType\":\"uint8\",\"name\":\"hash\",\"type\":\"uint8\"},{\"internalType\":\"bytes32\",\"name\":\"binding\",\"type\":\"bytes32\"}],\"indexed\":false,\"internalType\":\"structTerms\",\"name\":\"terms\",\"type\":\"tuple\"},{\"indexed\":false,\"internalType\":\"bytes32\",\"name\":\"root\",\"type\":\"bytes32\"}],\"name\":\"Opened\",\"type\":\"event\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"bytes32\",\"name\":\"id\",\"type\":\"bytes32\"},{\"indexed\":false,\"internalType\":\"bytes4\",\"name\":\"reason\",\"type\":\"bytes4\"}],\"name\":\"Refused\",\"type\":\"event\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"bytes32\",\"name\":\"id\",\"type\":\"bytes32\"}],\"name\":\"Revoked\",\"type\":\"event\"},{\"inputs\":[{\"components\":[{\"components\":[{\"internalType\":\"address\",\"name\":\"issuer\",\"type\":\"address\"},{\"internalType\":\"address\",\"name\":\"bandManager\",\"type\":\"address\"},{\"internalType\":\"uint32\",\"name\":\"limit\",\"type\":\"uint32\"},{\"internalType\":\"uint64\",\"name\":\"unitPrice\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"deposit\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"expiry\",\"type\":\"uint64\"},{\"internalType\":\"uint8\",\"name\":\"hash\",\"type\":\"uint8\"},{\"internalType\":\"bytes32\",\"name\":\"binding\",\"type\":\"bytes32\"}],\"internalType\":\"structTerms\",\"name\":\"terms\",\"type\":\"tuple\"},{\"internalType\":\"uint32\",\"name\":\"index\",\"type\":\"uint32\"},{\"internalType\":\"bytes32\",\"name\":\"link\",\"type\":\"bytes32\"},{\"internalType\":\"bool\",\"name\":\"release\",\"type\":\"bool\"}],\"internalType\":\"structClaim[]\",\"name\":\"claims\",\"type\":\"tuple[]\"}],\"name\":\"claim\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"components\":[{\"internalType\":\"address\",\"name\":\"issuer\",\"type\":\"address\"},{\"internalType\":\"address\",\"name\":\"bandManager\",\"type\":\"address\"},{\"internalType\":\"uint32\",\"name\":\"limit\",\"type\":\"uint32\"},{\"internalType\":\"uint64\",\"name\":\"unitPrice\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"deposit\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"expiry\",\"type\":\"uint64\"},{\"internalType\":\"uint8\",\"name\":\"hash\",\"type\":\"uint8\"},{\"internalType\":\"bytes32\",\"name\":\"binding\",\"type\":\"bytes32\"}],\"internalType\":\"structTerms[]\",\"name\":\"sessions\",\"type\":\"tuple[]\"}],\"name\":\"close\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"components\":[{\"components\":[{\"internalType\":\"address\",\"name\":\"issuer\",\"type\":\"address\"},{\"internalType\":\"address\",\"name\":\"bandManager\",\"type\":\"address\"},{\"internalType\":\"uint32\",\"name\":\"limit\",\"type\":\"uint32\"},{\"internalType\":\"uint64\",\"name\":\"unitPrice\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"deposit\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"expiry\",\"type\":\"uint64\"},{\"internalType\":\"uint8\",\"name\":\"hash\",\"type\":\"uint8\"},{\"internalType\":\"bytes32\",\"name\":\"binding\",\"type\":\"bytes32\"}],\"internalType\":\"structTerms\",\"name\":\"terms\",\"type\":\"tuple\"},{\"internalType\":\"bytes32\",\"name\":\"root\",\"type\":\"bytes32\"}],\"internalType\":\"structOpening[]\",\"name\":\"openings\",\"type\":\"tuple[]\"}],\"name\":\"open\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"components\":[{\"internalType\":\"address\",\"name\":\"issuer\",\"type\":\"address\"},{\"internalType\":\"address\",\"name\":\"bandManager\",\"type\":\"address\"},{\"internalType\":\"uint32\",\"name\":\"limit\",\"type\":\"uint32\"},{\"internalType\":\"uint64\",\"name\":\"unitPrice\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"deposit\",\"type\":\"uint64\"},{\"internalType\":\"uint64\",\"name\":\"expiry\",\"type\":\"uint64\"},{\"internalType\":\"uint8\",\"name\":\"hash\",\"type\":\"uint8\"},{\"internalType\":\"bytes32\",\"name\":\"binding\",\"type\":\"bytes32\"}],\"internalType\":\"structTerms[]\",\"name\":\"sessions\",\"type\":\"tuple[]\"}],\"name\":\"revoke\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"bytes32[]\",\"name\":\"ids\",\"type\":\"bytes32[]\"}],\"name\":\"slots\",\"outputs\":[{\"internalType\":\"bytes32[]\",\"name\":\"found\",\"type\":\"bytes32[]\"}],\"stateMutability\":\"view\",\"type\":\"function\"}]",
	ID:  "Escrow",
	Bin: "0x60a03461007f57601f611b4a38819003918201601f19168301916001600160401b038311848410176100835780849260209460405283398101031261007f57516001600160a01b038116810361007f57608052604051611ab29081610098823960805181818161025d0152818161068d01528181610ebe01526117b90152f35b5f80fd5b634e487b7160e01b5f52604160045260245ffdfe608060405260033611610010575f80fd5b5f3560e01c80621801b0146105a3578063114cccd2146105695780633ff030be146104895780635903d97c146103e65780637808f5721461028157806382bfefc81461021357806391c8f9f014610189578063bc622210146101365763f68841201461007a575f80fd5b3461013257610088366107ca565b90610091610929565b5f917fc2e5347d00000000000000000000000000000000000000000000000000000000915f915b8083106100f6576100d1856100cc86610e40565b6117a8565b5f7f9b779b17422d0df92223018b32b4d1fa46e071723d6817e2486d003becc55f005d005b90919260019061012661010a8685876108fc565b9161011e6101178461090c565b9384611978565b939091610d91565b950194930191906100b8565b5f80fd5b34610132576101007ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc36011261013257602061014060405146815230838201526101006004604083013720604051908152f35b3461013257610197366107ca565b61019f610929565b7fc2e5347d00000000000000000000000000000000000000000000000000000000905f925b8184106101d4576100d183610e40565b90916102096001916101ef6101ea8787876108fc565b61090c565b6102036101fd8888886108fc565b8261185a565b91610d91565b93019291906101c4565b34610132575f7ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc36011261013257602060405173ffffffffffffffffffffffffffffffffffffffff7f0000000000000000000000000000000000000000000000000000000000000000168152f35b346101325760207ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc3601126101325760043567ffffffffffffffff8111610132573660238201121561013257806004013567ffffffffffffffff8111610132573660248260051b84010111610132576102f9816108e4565b6103066040519182610876565b818152610312826108e4565b7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffe06020830191013682375f5b838110156103a2578060051b90602482870101355f525f60205260405f20548451821015610375576020600193860101520161033e565b7f4e487b71000000000000000000000000000000000000000000000000000000005f52603260045260245ffd5b5090604051918291602083019060208452518091526040830191905f5b8181106103cd575050500390f35b82518452859450602093840193909201916001016103bf565b346101325760207ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc360112610132576004355f525f60205260c060405f20547fffffffffffffffffffffffffffffffffffffffffffffffffffffffff0000000060405191600181161515835260028116151560208401526004811615156040840152600881161515606084015262ffffff8160081c1660808401521660a0820152f35b346101325760207ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc3601126101325760043567ffffffffffffffff8111610132573660238201121561013257806004013567ffffffffffffffff81116101325736602461016083028401011161013257610501610929565b5f807fc2e5347d000000000000000000000000000000000000000000000000000000005b8382101561055c57600190610551602461016085028801019161011e61054a8461090c565b9384610f38565b930191019091610525565b826100cc6100d192610e40565b34610132575f7ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc3601126101325760206040516127108152f35b346101325760207ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc3601126101325760043567ffffffffffffffff8111610132573660238201121561013257806004013567ffffffffffffffff8111610132573660246101208302840101116101325761061b610929565b5f7fc2e5347d00000000000000000000000000000000000000000000000000000000925f935b838510156106785760019061066d602461012088028501019161011e6106668461090c565b9384610a28565b930194019391610641565b6106829150610e40565b61068a610e75565b907f00000000000000000000000000000000000000000000000000000000000000006040517f23b872dd000000000000000000000000000000000000000000000000000000005f5233600452306024528260445260205f60648180865af19060015f51148216156107a9575b6040525f6060521561076757506107159061070f610e75565b9261083c565b0361073f575f7f9b779b17422d0df92223018b32b4d1fa46e071723d6817e2486d003becc55f005d005b7fee20c618000000000000000000000000000000000000000000000000000000005f5260045ffd5b73ffffffffffffffffffffffffffffffffffffffff907f5274afe7000000000000000000000000000000000000000000000000000000005f521660045260245ffd5b9060018115166107c157823b15153d151616906106f6565b503d5f823e3d90fd5b9060207ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc8301126101325760043567ffffffffffffffff811161013257826023820112156101325780600401359267ffffffffffffffff84116101325760248460081b83010111610132576024019190565b9190820180921161084957565b7f4e487b71000000000000000000000000000000000000000000000000000000005f52601160045260245ffd5b90601f7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffe0910116810190811067ffffffffffffffff8211176108b757604052565b7f4e487b71000000000000000000000000000000000000000000000000000000005f52604160045260245ffd5b67ffffffffffffffff81116108b75760051b60200190565b91908110156103755760081b0190565b610140906101006040519146835230602084015260408301372090565b7f9b779b17422d0df92223018b32b4d1fa46e071723d6817e2486d003becc55f005c6109755760017f9b779b17422d0df92223018b32b4d1fa46e071723d6817e2486d003becc55f005d565b7f3ee5aeb5000000000000000000000000000000000000000000000000000000005f5260045ffd5b3573ffffffffffffffffffffffffffffffffffffffff811681036101325790565b3563ffffffff811681036101325790565b3567ffffffffffffffff811681036101325790565b3560ff811681036101325790565b359073ffffffffffffffffffffffffffffffffffffffff8216820361013257565b359067ffffffffffffffff8216820361013257565b9073ffffffffffffffffffffffffffffffffffffffff610a478261099d565b163303610d6957815f525f60205260405f2054610d4157602081019173ffffffffffffffffffffffffffffffffffffffff610a818461099d565b1615610d1857604082019263ffffffff610a9a856109be565b16158015610cff575b610cd557606083019267ffffffffffffffff610abe856109cf565b16158015610cac575b610c815760c08101600160ff610adc836109e4565b1611610c555760a082019467ffffffffffffffff610af9876109cf565b16421015610c285761010083013596855f525f60205260017fffffffffffffffffffffffffffffffffffffffffffffffffffffffff0000000089161760405f205573ffffffffffffffffffffffffffffffffffffffff610b686040519682610b60886109f2565b1688526109f2565b1660208601523563ffffffff81168091036101325767ffffffffffffffff91610b95916040870152610a13565b16606084015267ffffffffffffffff610bc1608084019682610bb689610a13565b166080870152610a13565b1660a0840152359160ff831680930361013257610c189560e0610120937f1c766fc517a3c269ca792514eec5399f8cbe407b5593df8f7b194e093c1d31a79560c0850152013560e0830152610100820152a26109cf565b9067ffffffffffffffff5f921690565b505050505050507f203d82d800000000000000000000000000000000000000000000000000000000905f90565b5050505050507f03cb569900000000000000000000000000000000000000000000000000000000905f90565b50505050507f5f31331900000000000000000000000000000000000000000000000000000000905f90565b50610cb9608082016109cf565b67ffffffffffffffff80610ccc876109cf565b16911610610ac7565b505050507f1e0267bb00000000000000000000000000000000000000000000000000000000905f90565b5061271063ffffffff610d11866109be565b1611610aa3565b5050507f05874edf00000000000000000000000000000000000000000000000000000000905f90565b50507f65d472ed00000000000000000000000000000000000000000000000000000000905f90565b50507f54ec506300000000000000000000000000000000000000000000000000000000905f90565b907fffffffff0000000000000000000000000000000000000000000000000000000083168015610e385760207fa01575a661f581e23cccc6daf45a92dbc127cba208ffb9061c7025e0460edc3491604051908152a27fffffffff0000000000000000000000000000000000000000000000000000000081167fc2e5347d0000000000000000000000000000000000000000000000000000000003610e33575090565b905090565b505050505f90565b907fffffffff00000000000000000000000000000000000000000000000000000000821615610e7157505f5260045ffd5b9050565b6040517f70a0823100000000000000000000000000000000000000000000000000000000815230600482015260208160248173ffffffffffffffffffffffffffffffffffffffff7f0000000000000000000000000000000000000000000000000000000000000000165afa908115610f20575f91610ef1575090565b90506020813d602011610f18575b81610f0c60209383610876565b81010312610132575190565b3d9150610eff565b6040513d5f823e3d90fd5b3580151581036101325790565b915f92805f525f60205260405f205473ffffffffffffffffffffffffffffffffffffffff610f686020860161099d565b16330361177e578015611754576008811661172a57600481166117005767ffffffffffffffff610f9a60a086016109cf565b164210156116d65762ffffff8160081c1693610fb961010082016109be565b63ffffffff811692868411156116405763ffffffff610fda604085016109be565b168411611613576060830167ffffffffffffffff610ff7826109cf565b16850267ffffffffffffffff61100f608087016109cf565b16106115e55761102767ffffffffffffffff916109cf565b16878503029660ff61103b60c086016109e4565b1661137657604051906008820191602881019288825261012087013584528860401b92888417931792600984015b8082116111c957505b8381116111995750505050515b7fffffffffffffffffffffffffffffffffffffffffffffffffffffffff0000000080831691160361116c57916111377fde533d8db868e68c409d5e16b4173a682ee06c5b65c8b94b060207cde6d6f80b94926080946101406101208501359401916110e983610f2b565b1561115d5764ffffffff0060ff6004935b8b5f525f602052169160081b167fffffffffffffffffffffffffffffffffffffffffffffffffffffffff00000000861617171760405f2055610f2b565b90604051928352602083015267ffffffffffffffff8716604083015215156060820152a2565b64ffffffff0060ff5f936110fa565b507f8efb5ae50000000000000000000000000000000000000000000000000000000096505f955050505050565b7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff01808252604883208552611072565b7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff82018352604880852087527ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffe8301845280852087527ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffd8301845280852087527ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc8301845280852087527ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffb8301845280852087527ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffa8301845280852087527ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff98301845280852087527ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff88301845280852087527ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff78301845280852087527ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff69092018084529184208652611069565b604051906008820191602881019288825261012087013584528860401b92888417931792600984015b8082116113f957505b8381116113c1575050505060203d03610132575161107f565b807fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff809201835260208660488660025afa50016113a8565b9390807fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff69201845260208760488760025afa507ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffe8101845260208760488760025afa507ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffd8101845260208760488760025afa507ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffc8101845260208760488760025afa507ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffb8101845260208760488760025afa507ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffa8101845260208760488760025afa507ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff98101845260208760488760025afa507ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff88101845260208760488760025afa507ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff78101845260208760488760025afa50818101845260208760488760025afa5001909361139f565b507f890f721b0000000000000000000000000000000000000000000000000000000097505f96505050505050565b507facdd793a0000000000000000000000000000000000000000000000000000000096505f955050505050565b939594965050611654915061014001610f2b565b156116ad577fde533d8db868e68c409d5e16b4173a682ee06c5b65c8b94b060207cde6d6f80b916004608092855f525f6020521760405f20556040519081525f60208201525f604082015260016060820152a25f905f90565b5050507f7faaeda400000000000000000000000000000000000000000000000000000000905f90565b507f203d82d80000000000000000000000000000000000000000000000000000000093505f925050565b507f63b4904e0000000000000000000000000000000000000000000000000000000093505f925050565b507f9acb7e520000000000000000000000000000000000000000000000000000000093505f925050565b507f6d36408a0000000000000000000000000000000000000000000000000000000093505f925050565b507f21730ad30000000000000000000000000000000000000000000000000000000093505f925050565b8015611857576117b6610e75565b907f00000000000000000000000000000000000000000000000000000000000000006040517fa9059cbb000000000000000000000000000000000000000000000000000000005f52336004528260245260205f60448180865af19060015f511482161561183f575b60405215610767575061183890611833610e75565b61083c565b0361073f57565b9060018115166107c157823b15153d1516169061181e565b50565b9190915f92815f525f60205273ffffffffffffffffffffffffffffffffffffffff61188960405f20549261099d565b16330361195157801561192a576008811661190357600281166118dc57600290825f525f6020521760405f20557fe5af7daed5ab2a2dc5f98d53619f05089c0c14d11a6621f6b906a2366c9a7ab35f80a2565b507f905e710700000000000000000000000000000000000000000000000000000000925050565b507f9acb7e5200000000000000000000000000000000000000000000000000000000925050565b507f6d36408a00000000000000000000000000000000000000000000000000000000925050565b507f54ec506300000000000000000000000000000000000000000000000000000000925050565b915f92805f525f60205260405f20549273ffffffffffffffffffffffffffffffffffffffff6119a68261099d565b163303611a88578315611754576008841661172a57600484161580611a6a575b611a40578067ffffffffffffffff806119ef60606119e86080600897016109cf565b94016109cf565b1662ffffff87851c160291160393825f525f6020521760405f20557f5dadb9327f31617894c84554ca8e2073b38829ec9d8ebf4a7fdb00f45be25686602060405167ffffffffffffffff86168152a2565b507f085de6250000000000000000000000000000000000000000000000000000000093505f925050565b5067ffffffffffffffff611a8060a083016109cf565b1642106119c6565b507f54ec50630000000000000000000000000000000000000000000000000000000093505f92505056",
}

// Escrow is an auto generated Go binding around an Ethereum contract.
type Escrow struct {
	abi abi.ABI
}

// GetABI returns the ABI associated with this contract binding.
func (c *Escrow) GetABI() abi.ABI {
	return c.abi
}

// NewEscrow creates a new instance of Escrow.
func NewEscrow() *Escrow {
	parsed, err := EscrowMetaData.ParseABI()
	if err != nil {
		panic(errors.New("invalid ABI: " + err.Error()))
	}
	return &Escrow{abi: *parsed}
}

// Instance creates a wrapper for a deployed contract instance at the given address.
// Use this to create the instance object passed to abigen v2 library functions Call, Transact, etc.
func (c *Escrow) Instance(backend bind.ContractBackend, addr common.Address) *bind.BoundContract {
	return bind.NewBoundContract(addr, c.abi, backend, backend, backend)
}

// PackConstructor is the Go binding used to pack the parameters required for
// contract deployment.
//
// Solidity: constructor(address token) returns()
func (escrow *Escrow) PackConstructor(token common.Address) []byte {
	enc, err := escrow.abi.Pack("", token)
	if err != nil {
		panic(err)
	}
	return enc
}

// PackClaim is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x3ff030be.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function claim(((address,address,uint32,uint64,uint64,uint64,uint8,bytes32),uint32,bytes32,bool)[] claims) returns()
func (escrow *Escrow) PackClaim(claims []Claim) []byte {
	enc, err := escrow.abi.Pack("claim", claims)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackClaim is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x3ff030be.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function claim(((address,address,uint32,uint64,uint64,uint64,uint8,bytes32),uint32,bytes32,bool)[] claims) returns()
func (escrow *Escrow) TryPackClaim(claims []Claim) ([]byte, error) {
	return escrow.abi.Pack("claim", claims)
}

// PackClose is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xf6884120.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function close((address,address,uint32,uint64,uint64,uint64,uint8,bytes32)[] sessions) returns()
func (escrow *Escrow) PackClose(sessions []Terms) []byte {
	enc, err := escrow.abi.Pack("close", sessions)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackClose is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xf6884120.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function close((address,address,uint32,uint64,uint64,uint64,uint8,bytes32)[] sessions) returns()
func (escrow *Escrow) TryPackClose(sessions []Terms) ([]byte, error) {
	return escrow.abi.Pack("close", sessions)
}

// PackOpen is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x001801b0.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function open(((address,address,uint32,uint64,uint64,uint64,uint8,bytes32),bytes32)[] openings) returns()
func (escrow *Escrow) PackOpen(openings []Opening) []byte {
	enc, err := escrow.abi.Pack("open", openings)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackOpen is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x001801b0.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function open(((address,address,uint32,uint64,uint64,uint64,uint8,bytes32),bytes32)[] openings) returns()
func (escrow *Escrow) TryPackOpen(openings []Opening) ([]byte, error) {
	return escrow.abi.Pack("open", openings)
}

// PackRevoke is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x91c8f9f0.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function revoke((address,address,uint32,uint64,uint64,uint64,uint8,bytes32)[] sessions) returns()
func (escrow *Escrow) PackRevoke(sessions []Terms) []byte {
	enc, err := escrow.abi.Pack("revoke", sessions)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackRevoke is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x91c8f9f0.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function revoke((address,address,uint32,uint64,uint64,uint64,uint8,bytes32)[] sessions) returns()
func (escrow *Escrow) TryPackRevoke(sessions []Terms) ([]byte, error) {
	return escrow.abi.Pack("revoke", sessions)
}

// PackSlots is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x7808f572.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function slots(bytes32[] ids) view returns(bytes32[] found)
func (escrow *Escrow) PackSlots(ids [][32]byte) []byte {
	enc, err := escrow.abi.Pack("slots", ids)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackSlots is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x7808f572.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function slots(bytes32[] ids) view returns(bytes32[] found)
func (escrow *Escrow) TryPackSlots(ids [][32]byte) ([]byte, error) {
	return escrow.abi.Pack("slots", ids)
}

// UnpackSlots is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0x7808f572.
//
// Solidity: function slots(bytes32[] ids) view returns(bytes32[] found)
func (escrow *Escrow) UnpackSlots(data []byte) ([][32]byte, error) {
	out, err := escrow.abi.Unpack("slots", data)
	if err != nil {
		return *new([][32]byte), err
	}
	out0 := *abi.ConvertType(out[0], new([][32]byte)).(*[][32]byte)
	return out0, nil
}

// EscrowClaimed represents a Claimed event raised by the Escrow contract.
type EscrowClaimed struct {
	Id       [32]byte
	Index    uint32
	Link     [32]byte
	Payout   uint64
	Released bool
	Raw      *types.Log // Blockchain specific contextual infos
}

const EscrowClaimedEventName = "Claimed"

// ContractEventName returns the user-defined event name.
func (EscrowClaimed) ContractEventName() string {
	return EscrowClaimedEventName
}

// UnpackClaimedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Claimed(bytes32 indexed id, uint32 index, bytes32 link, uint64 payout, bool released)
func (escrow *Escrow) UnpackClaimedEvent(log *types.Log) (*EscrowClaimed, error) {
	event := "Claimed"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != escrow.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(EscrowClaimed)
	if len(log.Data) > 0 {
		if err := escrow.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range escrow.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// EscrowClosed represents a Closed event raised by the Escrow contract.
type EscrowClosed struct {
	Id     [32]byte
	Refund uint64
	Raw    *types.Log // Blockchain specific contextual infos
}

const EscrowClosedEventName = "Closed"

// ContractEventName returns the user-defined event name.
func (EscrowClosed) ContractEventName() string {
	return EscrowClosedEventName
}

// UnpackClosedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Closed(bytes32 indexed id, uint64 refund)
func (escrow *Escrow) UnpackClosedEvent(log *types.Log) (*EscrowClosed, error) {
	event := "Closed"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != escrow.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(EscrowClosed)
	if len(log.Data) > 0 {
		if err := escrow.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range escrow.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// EscrowOpened represents a Opened event raised by the Escrow contract.
type EscrowOpened struct {
	Id    [32]byte
	Terms Terms
	Root  [32]byte
	Raw   *types.Log // Blockchain specific contextual infos
}

const EscrowOpenedEventName = "Opened"

// ContractEventName returns the user-defined event name.
func (EscrowOpened) ContractEventName() string {
	return EscrowOpenedEventName
}

// UnpackOpenedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Opened(bytes32 indexed id, (address,address,uint32,uint64,uint64,uint64,uint8,bytes32) terms, bytes32 root)
func (escrow *Escrow) UnpackOpenedEvent(log *types.Log) (*EscrowOpened, error) {
	event := "Opened"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != escrow.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(EscrowOpened)
	if len(log.Data) > 0 {
		if err := escrow.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range escrow.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// EscrowRefused represents a Refused event raised by the Escrow contract.
type EscrowRefused struct {
	Id     [32]byte
	Reason [4]byte
	Raw    *types.Log // Blockchain specific contextual infos
}

const EscrowRefusedEventName = "Refused"

// ContractEventName returns the user-defined event name.
func (EscrowRefused) ContractEventName() string {
	return EscrowRefusedEventName
}

// UnpackRefusedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Refused(bytes32 indexed id, bytes4 reason)
func (escrow *Escrow) UnpackRefusedEvent(log *types.Log) (*EscrowRefused, error) {
	event := "Refused"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != escrow.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(EscrowRefused)
	if len(log.Data) > 0 {
		if err := escrow.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range escrow.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// EscrowRevoked represents a Revoked event raised by the Escrow contract.
type EscrowRevoked struct {
	Id  [32]byte
	Raw *types.Log // Blockchain specific contextual infos
}

const EscrowRevokedEventName = "Revoked"

// ContractEventName returns the user-defined event name.
func (EscrowRevoked) ContractEventName() string {
	return EscrowRevokedEventName
}

// UnpackRevokedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Revoked(bytes32 indexed id)
func (escrow *Escrow) UnpackRevokedEvent(log *types.Log) (*EscrowRevoked, error) {
	event := "Revoked"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != escrow.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(EscrowRevoked)
	if len(log.Data) > 0 {
		if err := escrow.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range escrow.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}
